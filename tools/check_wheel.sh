#!/usr/bin/env bash
# Builds the wheel, installs it without extras in a new environment outside the checkout, and runs what the base
# install promises. With the argument "git", installs the last commit through pip's git support instead.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
export XDG_CACHE_HOME="$scratch/cache"

"${PYTHON:-python3}" -m venv environment
if [ "${1:-}" = git ]; then
  environment/bin/pip install --quiet "git+file://$checkout"
else
  # From a copy, because setuptools would leave a build folder in the checkout and later pack its stale files.
  mkdir source
  (cd "$checkout" && git ls-files -z | tar --null --files-from - --create) | tar --extract --directory source
  environment/bin/pip wheel --quiet --no-deps --wheel-dir wheel ./source
  environment/bin/pip install --quiet wheel/onoma-*.whl
fi

for job in match link dedupe birds genes; do
  environment/bin/onoma demo "$job"
  environment/bin/onoma report --out "$job.html"
  grep --quiet 'class="chart' "$job.html"
done
environment/bin/onoma export --out mentions.xlsx
test -s mentions.xlsx
echo "The installed package works."
