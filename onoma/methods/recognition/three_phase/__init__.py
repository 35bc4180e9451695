"""The three phases of Chen and Lee (2004): generate candidates, filter them, recover from anomalies."""
