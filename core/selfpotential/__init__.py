"""Self-potential of seepage through river and lake beds."""
