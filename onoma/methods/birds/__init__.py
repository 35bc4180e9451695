"""Names the bird in a sound: windows of audio become features, scores, then labels and detections."""
