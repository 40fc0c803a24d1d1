"""Results and checkpoints as files. Every later release must open what this one writes."""
