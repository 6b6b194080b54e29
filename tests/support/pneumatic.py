"""The shipped pneumatic bench, changed a little."""

from support import EXAMPLES

SHIPPED = (EXAMPLES / "benches" / "pneumatic.yaml").read_text(encoding="utf-8")
# The shipped sequence, without its `bench` key.
FATIGUE = (
    (EXAMPLES / "pneumatic.yaml").read_text(encoding="utf-8").replace("bench: benches/pneumatic.yaml\n", "")
)


def bench_with(truth="", *changes):
    text = SHIPPED[: SHIPPED.index("\nsim:")]
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return f"{text}\nsim: {{{truth}}}\n"
