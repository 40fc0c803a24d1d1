"""The formats that hold a plain graph, such as GML, GraphML, DOT and SNDlib."""
