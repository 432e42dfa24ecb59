"""Speed and memory targets, as ratios measured in one run by scripts/benchmark."""
