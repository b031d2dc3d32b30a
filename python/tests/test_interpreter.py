"""How the calls get on with threads, signals, exceptions and the stack."""

import gc
import os
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import cdata
import pytest

CALLS = [
    cdata.fix,
    cdata.check,
    cdata.parse,
    lambda it: cdata.parse(it, repair=True),
    lambda it: cdata.get(it, "b"),
    lambda it: list(cdata.records(it, "b", repair=True)),
    lambda it: cdata.replace(it, "x", "y"),
]


class Failure(Exception):
    pass


@pytest.mark.parametrize("call", CALLS)
def test_an_exception_from_a_file_comes_through(call):
    chunks = [b"<r>" + b"<a/>" * 50_000]

    class File:
        def read(self, _size):
            if not chunks:
                raise Failure
            return chunks.pop()

    with pytest.raises(Failure):
        call(File())
    assert gc.isenabled()


def test_an_exception_from_the_callback_ends_the_fix():
    seen = []

    def report(finding):
        seen.append(finding)
        raise Failure

    with pytest.raises(Failure):
        cdata.fix("<a>& &</a>", report=report)
    assert len(seen) == 1


def test_records_stream_while_they_are_repaired():
    class Endless:
        head = b"<r>"

        def read(self, _size):
            head, self.head = self.head, b""
            return head + b"<a>Q&A</a>" * 1000

    assert next(cdata.records(Endless(), "a", repair=True)) == "Q&A"


@pytest.mark.parametrize("call", CALLS)
def test_other_threads_run_and_ctrl_c_interrupts(call, tmp_path):
    """The document never ends, and only a Python thread supplies it. So this hangs if either fails."""
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)

    def supply():
        try:
            with pipe.open("wb", buffering=0) as file:
                file.write(b"<r>" + b"<!--c-->" * 200_000)
                os.kill(os.getpid(), signal.SIGINT)
                while True:
                    file.write(b"<!--c-->" * 1000)
        except BrokenPipeError:
            pass

    thread = threading.Thread(target=supply, daemon=True)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        call(pipe)
    thread.join()
    signal.signal(signal.SIGINT, before)


def test_the_limits_hold():
    laughs = "".join(f"<!ENTITY e{it + 1} '{f'&e{it};' * 10}'>" for it in range(12))
    with pytest.raises(cdata.Error, match="expansion"):
        cdata.parse(f"<!DOCTYPE a [<!ENTITY e0 'ha'>{laughs}]><a>&e12;</a>")
    with pytest.raises(cdata.Error, match="depth"):
        cdata.parse("<a>" * 20_000)


def test_deep_nesting_cannot_crash_the_interpreter():
    program = """if True:
        import cdata
        xml, limits = "<a>" * 300_000 + "x" + "</a>" * 300_000, {"depth": 10**6}
        assert cdata.tostring(cdata.parse(xml, limits=limits), sections="b") == xml
        assert "a" in next(cdata.records(xml, "/a", limits=limits))
    """
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_file_that_stops_iterating_does_not_end_the_records():
    chunks = iter([b"<r><a>1</a><a>2"])
    with pytest.raises(RuntimeError, match="StopIteration"):
        list(cdata.records(SimpleNamespace(read=lambda _size: next(chunks)), "a"))


@pytest.mark.parametrize("call", ["cdata.check(File())", "cdata.fix('<a>' + '& ' * 10**5, report=pause)"])
def test_a_daemon_thread_may_be_inside_a_callback_at_exit(call):
    program = f"""if True:
        import cdata, threading, time
        called = threading.Event()
        def pause(_):
            called.set()
            time.sleep(0.0001)
        class File:
            def read(self, size):
                return pause(size) or b"<a>"
        threading.Thread(target=lambda: {call}, daemon=True).start()
        called.wait()
    """
    for _ in range(5):
        subprocess.run([sys.executable, "-c", program], check=True)
