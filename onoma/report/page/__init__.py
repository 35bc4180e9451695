"""The HTML report. A job describes its part in `blocks`; `rendering` turns those into one self-contained page."""
