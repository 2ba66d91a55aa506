"""A run streams, lets other threads go on, and can be stopped."""

import multiprocessing
import subprocess
import sys
import threading
from itertools import islice

import pytest
import twiq
from twiq._sources import reading
from twiq._tables import compiled

ENDLESS = "count((1 to 2000000000)[some $n in 1 to 2000000000 satisfies string($n * .) = 'x'])"


class Endless:
    """A document that never ends."""

    def __init__(self) -> None:
        self.start = b"<r>"

    def read(self, size: int, /) -> bytes:
        start, self.start = self.start, b""
        return start + b"<a>1</a>" * 10_000


def test_rows_come_before_the_source_has_ended() -> None:
    assert list(islice(twiq.query("//a/string()", Endless()), 3)) == ["1"] * 3
    assert len(next(twiq.query("//a", Endless(), columns={"a": "."}).to_batches())) > 0


def test_other_threads_run_while_a_query_waits() -> None:
    asked, answered = threading.Event(), threading.Event()

    class Waiting:
        rest = b"<a/>"

        def read(self, size: int, /) -> bytes:
            asked.set()
            assert answered.wait(60)
            given, self.rest = self.rest, b""
            return given

    def answer() -> None:
        asked.wait(60)
        answered.set()

    threading.Thread(target=answer).start()
    assert twiq.query("name(*)", Waiting()).to_polars()["value"].to_list() == ["a"]


@pytest.mark.parametrize(
    "call",
    [
        "list(twiq.query(text))",
        "pyarrow.table(twiq.query(f'1 to 100000, {text}'))",
        "twiq.query(text).explain(analyze=True)",
        "twiq.compare(text, b'<a/>', timeout=1000)",
        "twiq.load(Endless())",
        "list(twiq.query('count(//b)', Endless()))",
    ],
)
def test_ctrl_c_stops_the_work(call: str) -> None:
    script = f"""
import os, signal, threading, time, pyarrow, twiq
class Endless:
    start = b'<r>'
    def read(self, size):
        start, self.start = self.start, b''
        return start + b'<a/>' * 10000
text = {ENDLESS!r}
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {call}
except KeyboardInterrupt:
    # The run's threads have stopped once the process takes no more time.
    before = -1
    while time.process_time() - before > 0.01:
        before = time.process_time()
        time.sleep(0.2)
    print(list(twiq.query('1 + 1')))
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, check=False, timeout=120
    )
    assert (run.returncode, run.stdout.strip()) == (0, b"[2]"), run.stderr.decode()


def test_the_exception_of_a_file_object_is_raised_as_it_is() -> None:
    class Broken:
        def read(self, size: int, /) -> bytes:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        list(twiq.query("//a", Broken()))


def test_a_panic_is_an_exception() -> None:
    # A table panics if it gets more names than its query has columns, which the package never gives.
    with pytest.raises(twiq.InternalError, match="needs a name"):
        compiled("1", reading({})).run(None).records(["surplus"], [], True)
    assert list(twiq.query("1")) == [1]


def count_in_a_large_document() -> list[object]:
    return list(twiq.query("count(//a)", b"<r>" + (b"<a/>" + b" " * 400) * 10_000 + b"</r>"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_does_not_wait_for_its_parent_s_threads() -> None:
    assert count_in_a_large_document() == [10_000]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_in_a_large_document).get(60) == [10_000]
