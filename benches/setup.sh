# shellcheck shell=bash
# Installs the corpora and the peers under $BENCH_DIR, and puts the peers on PATH. It can be run again
# at no cost.

bench=${BENCH_DIR:-$PWD/target/bench}
corpora=$bench/corpora
mkdir -p "$corpora"
export PATH=$bench/venv/bin:$bench/pmd/libexec/pmd/bin:$PATH

[ -d "$bench/venv" ] || python3 -m venv "$bench/venv"
pip install --quiet jscpd==5.4.2 tree-sitter==0.25.2 tree-sitter-python==0.25.0 tree-sitter-java==0.23.5 \
  pytest==8.3.4 hypothesis==6.122.3 mpmath==1.3.0

for package in django==5.1.4 sympy==1.13.3 networkx==3.4.2 mpmath==1.3.0; do
  folder=$corpora/${package%%=*}
  [ -d "$folder" ] || pip install --quiet --no-deps --no-compile --target "$folder" "$package"
done

need javac openjdk-17-jdk-headless
if [ ! -d "$corpora/java.base" ]; then
  dpkg -s openjdk-17-source >/dev/null 2>&1 || need no-such-command openjdk-17-source
  python3 -m zipfile -e "$(dpkg -L openjdk-17-source | grep -m1 'src\.zip$')" "$corpora/jdk"
  cp -r "$corpora/jdk/java.base" "$corpora/java.base"
fi

[ -d "$bench/pmd/libexec" ] || from_conda "$bench/pmd" --no-deps pmd=7.19.0
