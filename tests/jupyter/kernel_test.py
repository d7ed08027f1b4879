"""The kernel, through Jupyter's own client. Each test starts its own, on the loopback address."""
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import unittest
import xml.etree.ElementTree
from pathlib import Path

import nbclient
import nbformat
import zmq
from jupyter_client import KernelManager
from jupyter_client.connect import write_connection_file
from jupyter_client.session import Session

ROOT = Path(__file__).resolve().parents[2]
DOWSER = str(Path(sys.argv.pop(1)).resolve())
PATIENCE = 60  # seconds; only a broken kernel takes them


def dowser(*words):
    return subprocess.run([DOWSER, *map(str, words)], capture_output=True, text=True, timeout=PATIENCE)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")")[-1].split()[0] != "Z"
    except OSError:
        return False


def printed(outputs, stream="stdout"):
    return "".join(content["text"] for kind, content in outputs if kind == "stream" and content["name"] == stream)


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)
        os.environ.update(JUPYTER_DATA_DIR=folder.name + "/data", JUPYTER_RUNTIME_DIR=folder.name + "/runtime")
        self.assertEqual(0, dowser("kernel", "install").returncode)


class WithKernel(InFolder):
    def start(self, key=None, **settings):
        self.manager = KernelManager(kernel_name="dowser", **{"ip": "127.0.0.1", **settings})
        if key is not None:
            self.manager.session.key = key
        self.manager.start_kernel()
        self.addCleanup(self.manager.shutdown_kernel, now=True)
        self.client = self.manager.client()
        self.client.start_channels()
        self.addCleanup(self.client.stop_channels)
        self.client.wait_for_ready(PATIENCE)

    def next_output(self, request):
        while True:
            message = self.client.get_iopub_msg(timeout=PATIENCE)
            if message["parent_header"].get("msg_id") == request:
                return message["msg_type"], message["content"]

    def finish(self, request):
        """The reply to a request, and what it published before the kernel was idle again."""
        outputs = list(iter(lambda: self.next_output(request), ("status", {"execution_state": "idle"})))
        while True:
            reply = self.client.get_shell_msg(timeout=PATIENCE)
            if reply["parent_header"]["msg_id"] == request:
                return reply["content"], outputs

    def execute(self, code, **options):
        return self.finish(self.client.execute(code, **options))

    def value(self, code):
        reply, outputs = self.execute(code)
        self.assertEqual("ok", reply["status"], reply)
        return dict(outputs)["execute_result"]["data"]["text/plain"]

    def begin(self, code):
        """Start a cell, and wait for the first thing that it prints."""
        request = self.client.execute(code)
        while (output := self.next_output(request))[0] != "stream":
            pass
        return request, output[1]["text"]

    def control(self, kind, **content):
        self.client.control_channel.send(self.client.session.msg(kind, content))
        return self.client.get_control_msg(timeout=PATIENCE)

    def connect(self, kind, port):
        socket = zmq.Context.instance().socket(kind)
        self.addCleanup(socket.close, 0)
        socket.connect(f"tcp://127.0.0.1:{port}")
        return socket


class Cells(WithKernel):
    def setUp(self):
        super().setUp()
        self.start()

    def test_introduces_itself(self):
        info, _ = self.finish(self.client.kernel_info())
        self.assertEqual(("5.3", "lua"), (info["protocol_version"], info["language_info"]["name"]))

    def test_closes_a_comm_for_an_unknown_target(self):
        message = self.client.session.msg("comm_open", {"comm_id": "c1", "target_name": "jupyter.widget", "data": {}})
        self.client.shell_channel.send(message)
        outputs = iter(lambda: self.next_output(message["header"]["msg_id"]), ("status", {"execution_state": "idle"}))
        self.assertIn(("comm_close", {"comm_id": "c1", "data": {}}), list(outputs))

    def test_executes_and_carries_locals(self):
        reply, outputs = self.execute("local x = 6")
        self.assertEqual(["status", "execute_input"], [kind for kind, _ in outputs])
        self.assertEqual(("ok", 1), (reply["status"], reply["execution_count"]))
        self.assertEqual("42", self.value("local y = 7\nx * y"))
        self.assertEqual("1\tnil\tthree", self.value("1, nil, 'three'"))

    def test_is_seeded_as_a_script_is(self):
        self.assertEqual(dowser("-e", "print(math.random(1e9))").stdout.strip(), self.value("math.random(1e9)"))

    def test_silent_cells_and_expressions(self):
        reply, outputs = self.execute("x = 2; print(x); return x", silent=True, user_expressions={"a": "x + 1", "b": "x()"})
        self.assertEqual((["status"], 0), ([kind for kind, _ in outputs], reply["execution_count"]))
        self.assertEqual("3", reply["user_expressions"]["a"]["data"]["text/plain"])
        self.assertEqual("error", reply["user_expressions"]["b"]["status"])

    def test_streams_while_the_cell_runs(self):
        request, first = self.begin("io.write 'early' repeat until io.open 'go' print 'late'")
        self.assertEqual("early", first)
        Path("go").touch()
        self.assertEqual("late\n", printed(self.finish(request)[1]))

    def test_keeps_the_order_of_all_output(self):
        _, outputs = self.execute("print 'a' io.stderr:write 'b' print 'c' dw.show 'd' os.execute 'echo e' return 'f'")
        seen = [(c.get("name", kind), c.get("text") or c["data"]["text/plain"]) for kind, c in outputs[2:]]
        wanted = [("stdout", "a\n"), ("stderr", "b"), ("stdout", "c\n"), ("display_data", "d"), ("stdout", "e\n")]
        self.assertEqual(wanted + [("execute_result", "f")], seen)

    def test_loses_nothing_of_much_output(self):
        _, outputs = self.execute("for i = 1, 50000 do print(i .. '€€') end io.write(('€'):rep(500000), '\\xff\\0')")
        wanted = "".join(f"{i}€€\n" for i in range(1, 50001)) + "€" * 500000 + "\ufffd\0"
        self.assertTrue(wanted == printed(outputs))

    def test_shows_figures_and_tables(self):
        _, outputs = self.execute("dw.show(dw.plot.map(dw.network.example()))\nreturn { { id = '<script>', n = 1 } }")
        drawing = xml.etree.ElementTree.fromstring(dict(outputs)["display_data"]["data"]["image/svg+xml"])
        self.assertTrue(drawing.tag.endswith("svg"))
        self.assertIn("<td>&lt;script&gt;</td>", dict(outputs)["execute_result"]["data"]["text/html"])
        self.assertEqual([], list(Path().glob("*.svg")))
        _, outputs = self.execute("dw.frame.new { id = { '<b>' }, share = { 1 / 3 } }")
        self.assertRegex(dict(outputs)["execute_result"]["data"]["text/html"], "<td>&lt;b&gt;</td><td[^>]*>0.333333<")

    def test_reports_errors_with_their_line(self):
        self.execute("local function f()\n  error 'boom'\nend")
        reply, outputs = self.execute("print 'before'\n\nf()\nprint 'after'")
        self.assertEqual(("error", "before\n"), (reply["status"], printed(outputs)))
        self.assertEqual(["In[1]:2: boom", "  from In[2]:3"], dict(outputs)["error"]["traceback"])
        self.assertIn("In[3]:2:", self.execute("x = 1\nx = = 2")[0]["evalue"])
        self.assertIn("missing.inp", self.execute("dw.network.load 'missing.inp'")[0]["evalue"])

    def test_drops_the_cells_behind_a_failure(self):
        failing, _ = self.begin("print 'on' repeat until io.open 'go' error 'x'")
        behind = self.client.execute("ran = true")
        self.control("kernel_info_request")
        Path("go").touch()
        self.assertEqual(["error", "aborted"], [self.finish(request)[0]["status"] for request in (failing, behind)])
        self.assertEqual("true", self.value("ran == nil"))

    def test_completes_by_characters(self):
        self.execute("local net = dw.network.example()")
        code = "print('€😀', net:node_i)"
        reply, _ = self.finish(self.client.complete(code, len(code) - 1))
        self.assertEqual(["node_index"], reply["matches"])
        self.assertEqual("node_i", code[reply["cursor_start"] : reply["cursor_end"]])
        self.assertIn("fewest", self.finish(self.client.complete("dw.placement."))[0]["matches"])
        self.assertEqual([], self.finish(self.client.complete("no.such."))[0]["matches"])

    def test_gives_help(self):
        for code, cursor in [("dw.placement.fewest(net)", 15), ("dw.placement.fewest(f(1), ", 26)]:
            self.assertIn("fewest sensors", self.finish(self.client.inspect(code, cursor))[0]["data"]["text/plain"])
        self.assertFalse(self.finish(self.client.inspect("nothing", 3))[0]["found"])
        self.assertIn("fewest sensors", printed(self.execute("help(dw.placement.fewest)")[1]))

    def test_tells_whether_code_is_complete(self):
        for code, status in [("x = 1", "complete"), ("for i = 1, 2 do", "incomplete"), ("x = = 1", "invalid")]:
            self.assertEqual(status, self.finish(self.client.is_complete(code))[0]["status"])

    def test_is_interrupted_and_keeps_its_variables(self):
        self.execute("local kept = 5")
        for code in ["while true do pcall(function() while true do end end) end", "while true do dw.show(1) end"]:
            for interrupt in [self.manager.interrupt_kernel, lambda: self.control("interrupt_request")]:
                request = self.client.execute("print 'on' " + code, stop_on_error=False)
                while self.next_output(request)[0] != "stream":
                    pass
                interrupt()
                self.assertEqual("Interrupted", self.finish(request)[0]["ename"])
        self.assertEqual("5", self.value("kept"))

    def test_interrupts_the_core_and_other_programs(self):
        request, _ = self.begin("local net = dw.network.town(2000) print 'on'\n"
                                "dw.hydraulics.simulate(net, { duration = '400000:00', every = '400000:00' })")
        self.manager.interrupt_kernel()
        self.assertEqual("Interrupted", self.finish(request)[0]["ename"])
        request, _ = self.begin("print(os.execute 'echo on; exec sleep 600')")
        self.manager.interrupt_kernel()
        self.assertIn("signal", printed(self.finish(request)[1]))

    def test_outlives_interrupts_while_idle(self):
        for _ in range(3):
            self.manager.interrupt_kernel()
            self.control("kernel_info_request")
        self.assertEqual("1", self.value("1"))

    def test_beats_and_shuts_down_while_busy(self):
        _, worker = self.begin("local f = io.open('log', 'w') f:write 'kept' print(io.open('/proc/self/stat'):read 'n')\n"
                               "while true do end")
        heart = self.connect(zmq.REQ, self.manager.hb_port)
        heart.send(b"ping")
        self.assertTrue(heart.poll(1000 * PATIENCE) and heart.recv() == b"ping")
        self.assertEqual({"status": "ok", "restart": False}, self.control("shutdown_request", restart=False)["content"])
        self.assertEqual(0, self.manager.provisioner.process.wait(PATIENCE))
        self.assertFalse(is_running(int(worker)))
        self.assertEqual("kept", Path("log").read_text())

    def test_leaves_no_process_when_it_is_killed(self):
        _, worker = self.begin("print(io.open('/proc/self/stat'):read 'n') while true do end")
        os.kill(self.manager.provisioner.pid, signal.SIGKILL)
        wait_until(lambda: not is_running(int(worker)))

    def test_restarts_after_an_exit(self):
        self.assertIn("has ended", self.execute("x = 1 os.exit(3)")[0]["evalue"])
        wait_until(lambda: not self.manager.is_alive())
        self.manager.restart_kernel()
        self.client.wait_for_ready(PATIENCE)
        self.assertEqual("true", self.value("x == nil"))


class Connections(WithKernel):
    def test_ignores_wrong_signatures_repeats_and_scraps(self):
        self.start()
        self.execute("runs = 0")
        right = Session(key=self.manager.session.key)

        def frames(session, kind="execute_request"):
            return session.serialize(session.msg(kind, {"code": "runs = runs + 1"}))

        for port, kind in [(self.manager.control_port, "shutdown_request"), (self.manager.shell_port, "execute_request")]:
            socket = self.connect(zmq.DEALER, port)
            changed = frames(right, kind)[:-1] + [b'{"code": "runs = 100"}']
            for message in [frames(Session(key=b"wrong"), kind), frames(Session(key=b""), kind), changed, changed[:3], [b""]]:
                socket.send_multipart(message)
            # Messages keep their order, so an answer to any of those would come before this one.
            right.send(socket, "kernel_info_request", {})
            self.assertTrue(socket.poll(1000 * PATIENCE))
            self.assertEqual("kernel_info_reply", right.recv(socket)[1]["msg_type"])
        once = frames(right)
        socket.send_multipart(once)
        socket.send_multipart(once)
        right.send(socket, "kernel_info_request", {})
        for kind in ["execute_reply", "kernel_info_reply"]:
            self.assertTrue(socket.poll(1000 * PATIENCE))
            self.assertEqual(kind, right.recv(socket)[1]["msg_type"])
        self.assertEqual("1", self.value("runs"))

    def test_signs_with_a_long_key(self):
        self.start(key=b"k" * 100)
        self.assertEqual("2", self.value("1 + 1"))

    def test_listens_only_where_the_file_says(self):
        self.start()
        pids = [self.manager.provisioner.pid, int(self.value("io.open('/proc/self/stat'):read 'n'"))]
        own = {os.readlink(file) for pid in pids for file in Path(f"/proc/{pid}/fd").iterdir()}
        tables = [path for name in ["tcp", "tcp6"] if (path := Path("/proc/net", name)).exists()]
        rows = [line.split() for path in tables for line in path.read_text().splitlines()[1:]]
        listening = {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in own}
        self.assertEqual({f"0100007F:{port:04X}" for port in self.manager.ports}, listening)

    def test_works_over_unix_sockets(self):
        self.start(transport="ipc", ip=os.getcwd() + "/kernel")
        self.assertEqual("2", self.value("1 + 1"))

    def test_refuses_a_bad_connection_file(self):
        _, good = write_connection_file("good.json", ip="127.0.0.1", key=b"key")
        taken = {"shell_port": good["iopub_port"]}
        for change, words in [({"ip": ""}, "'ip'"), ({"hb_port": 0}, "'hb_port'"), ({"key": None}, "'key'"),
                              ({"signature_scheme": "hmac-md5"}, "hmac-md5"), (taken, "cannot listen")]:
            Path("bad.json").write_text(json.dumps({**good, **change}))
            run = dowser("kernel", "serve", "bad.json")
            self.assertEqual(2, run.returncode)
            self.assertTrue(run.stderr.startswith("bad.json: ") and words in run.stderr, run.stderr)


class Installing(InFolder):
    def test_installs_under_a_prefix(self):
        dowser("kernel", "install", "--prefix", "env")
        self.assertEqual(DOWSER, json.loads(Path("env/share/jupyter/kernels/dowser/kernel.json").read_text())["argv"][0])

    def test_other_commands_do_not_load_zeromq(self):
        self.assertNotIn("libzmq", dowser("-e", "for _ in pairs(dw) do end print(io.open('/proc/self/maps'):read 'a')").stdout)


class Notebooks(InFolder):
    def test_nbclient_runs_the_tutorial_as_dowser_does(self):
        self.assertEqual(0, dowser("notebook", ROOT / "scripts/studies/tutorial.lua", "-o", "t.ipynb").returncode)
        exported, executed = nbformat.read("t.ipynb", 4), nbclient.execute(nbformat.read("t.ipynb", 4), timeout=PATIENCE)
        nbformat.validate(executed)

        def shown(notebook):
            outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
            figures = [output.data["image/svg+xml"] for output in outputs if "image/svg+xml" in output.get("data", {})]
            return "".join(output.get("text", "") for output in outputs), figures

        self.assertEqual(3, len(shown(executed)[1]))
        self.assertIn("meter reads high", shown(executed)[0])
        self.assertTrue(shown(exported) == shown(executed))

    def test_nbclient_stops_at_an_error(self):
        cells = [nbformat.v4.new_code_cell(code) for code in ["print(1)", "error 'boom'", "print(3)"]]
        with self.assertRaisesRegex(nbclient.exceptions.CellExecutionError, "boom"):
            nbclient.execute(nbformat.v4.new_notebook(cells=cells), kernel_name="dowser", timeout=PATIENCE)


if __name__ == "__main__":
    result = unittest.main(exit=False, warnings="ignore").result
    failed = len(result.failures) + len(result.errors)
    print(f"{result.testsRun - failed} passed, {failed} failed")
    sys.exit(failed > 0)
