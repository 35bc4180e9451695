"""Named-entity recognition in Chinese and English."""
