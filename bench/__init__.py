"""Speed and memory, as ratios beside peers in the same run. See docs/performance.md."""
