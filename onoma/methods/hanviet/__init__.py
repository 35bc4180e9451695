"""Translates Chinese words that no dictionary lists into Vietnamese. See docs/hanviet.md."""
