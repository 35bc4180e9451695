"""Links gene mentions to a knowledge base with a Markov logic network (Dai, Tsai & Hsu 2014)."""
