"""Speed and memory, as ratios beside peers in the same run. See docs/methods/performance.md."""
