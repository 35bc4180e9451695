"""Each job's options, and the Arrow schema of every input and output."""
