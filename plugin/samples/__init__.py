"""The sample project and its synthetic surveys."""
