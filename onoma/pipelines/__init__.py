"""One short file a job: its stages wired together, and its training."""

import onoma.runners  # noqa: F401 - loads Beam quietly
