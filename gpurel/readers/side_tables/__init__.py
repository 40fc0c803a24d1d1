"""The tables that go with a network: of its links, nodes, types, shared risks and pairs."""
