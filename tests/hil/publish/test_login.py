"""TLS, passwords, and what is refused before a run starts."""

import shutil
import subprocess

import pytest

import hil
import support
from hil.launch.observers import publish, publishing
from support import BENCH, write
from support.broker import Broker, needs_mosquitto

SECRET = "s3cret-pässword"
STEPS = "steps: [{log: hi}]"
LINE = BENCH.lstrip("\n").count("\n") + 1
needs_tools = pytest.mark.skipif(
    not (shutil.which("openssl") and shutil.which("mosquitto_passwd")),
    reason="this needs OpenSSL and Mosquitto",
)


@pytest.fixture
def guarded(tmp_path):
    """A broker that wants TLS and a password, and the `mqtt` section up to its password."""
    certificate, key, users = (tmp_path / name for name in ("ca.pem", "key.pem", "users"))
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -days 2 -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(["openssl", *request.split(), *names], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "lab", SECRET], check=True, capture_output=True)
    with Broker(tmp_path, f"certfile {certificate}\nkeyfile {key}\npassword_file {users}") as broker:
        yield broker, f"mqtt:\n  url: mqtts://lab@127.0.0.1:{broker.port}\n  ca_file: ../ca.pem\n"


@pytest.mark.process
@needs_mosquitto
@needs_tools
@pytest.mark.parametrize("key", ["password_file: ../secret.txt", "password_env: LAB_PASSWORD", ""])
def test_tls_and_a_password_that_stays_out_of_the_run(simulate, guarded, tmp_path, monkeypatch, key):
    broker, section = guarded
    (tmp_path / "secret.txt").write_text(SECRET + "\r\n", encoding="utf-16")
    if "file" not in key:
        monkeypatch.setenv("LAB_PASSWORD" if key else "HIL_MQTT_PASSWORD", SECRET)
    with broker.subscriber(login=("lab", SECRET), ca_file=tmp_path / "ca.pem") as subscriber:
        run = simulate(STEPS, bench=f"{BENCH}{section}  {key}\n")
        support.wait_for(lambda: "finished" in [one["type"] for one in subscriber.on("+/+/event")])
    assert publish(run.folder, None)["sent"] == 0
    files = [path for path in run.folder.rglob("*") if path.is_file()]
    assert len(files) > 3
    assert not [path for path in files if b"s3cret" in path.read_bytes()]


@pytest.mark.process
@needs_mosquitto
@needs_tools
def test_a_wrong_password_and_an_unknown_certificate_are_named(simulate, guarded, tmp_path, monkeypatch):
    url = f"mqtts://lab@127.0.0.1:{guarded[0].port}"
    run = simulate(STEPS)
    monkeypatch.setenv("HIL_MQTT_PASSWORD", "wrong")
    with pytest.raises(hil.InputError, match="certificate is not trusted"):
        publish(run.folder, url)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    with pytest.raises(hil.InputError, match="refuses the login"):
        publish(run.folder, url)


def test_the_benchs_password_goes_to_no_other_broker(monkeypatch):
    from hil.publish.connection import broker_at
    from hil.publish.settings import MqttSettings

    monkeypatch.setenv("LAB_PASSWORD", SECRET)
    settings = MqttSettings(url="mqtts://lab@127.0.0.1", password_env="LAB_PASSWORD")
    assert broker_at("mqtts://127.0.0.1:8883", settings).password == SECRET
    assert broker_at("mqtts://lab@127.0.0.1:8884", settings).password is None
    assert broker_at("mqtt://lab@127.0.0.1:8883", settings).password is None


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("mqtt://lab:s3cret@127.0.0.1", "HIL_MQTT_PASSWORD"),
        ("mqtt://lab:s3cret/#@127.0.0.1", "HIL_MQTT_PASSWORD"),
        ("127.0.0.1:1883", "write mqtt://HOST:PORT"),
        ("mqtt://127.0.0.1:99999", "1 to 65535"),
        ("mqtt://", "host"),
        ("mqtt://127.0.0.1/lab", "topics are fixed"),
    ],
)
def test_a_bad_url_is_refused_before_the_run(simulate, tmp_path, url, words):
    with pytest.raises(hil.InputError, match=f"--mqtt: .*{words}") as refusal:
        simulate(STEPS, mqtt=url)
    assert "s3cret" not in str(refusal.value)
    assert not list(tmp_path.rglob("run"))


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("mqtt: mqtt://lab:s3cret@127.0.0.1", "the URL cannot have a password"),
        ("mqtt: {url: 'mqtt://lab@127.0.0.1', password: s3cret}", "unknown key 'password'"),
        ("mqtt: {url: 'mqtt://127.0.0.1', password_env: A}", "needs a user"),
        ("mqtt: {url: 'mqtt://127.0.0.1', ca_file: ca.pem}", "needs TLS"),
        ("mqtt: {url: 'mqtt://lab@127.0.0.1', password_env: UNSET_HERE}", "UNSET_HERE is not set"),
        ("mqtt: {url: 'mqtt://lab@127.0.0.1', password_file: none.txt}", "none.txt: no such file"),
        ("mqtt: {url: 'mqtts://127.0.0.1', ca_file: bench.yaml}", "save it as PEM"),
        ("mqtt: {url: 'mqtts://127.0.0.1', cert_file: none.pem}", "cannot read cert_file"),
        ("alerts: {on: abort}", "add urls_file or urls_env"),
        ("alerts: {urls_env: 'json://s3cret@127.0.0.1'}", "not its value"),
        ("alerts: {urls_env: UNSET_HERE}", "UNSET_HERE is not set"),
        ("alerts: {urls_env: A, on: [crashed]}", "did you mean 'crash'"),
    ],
)
def test_a_bad_section_is_refused_with_its_line(tmp_path, section, words):
    sequence = support.write_sequence(tmp_path, STEPS, f"{BENCH}{section}\n")
    with pytest.raises(hil.InputError, match=f"bench.yaml:{LINE}: .*{words}") as refusal:
        hil.run(sequence, out=tmp_path / "run")
    assert "s3cret" not in str(refusal.value)
    assert not (tmp_path / "run").exists()


def test_a_simulated_run_needs_none_of_the_labs_secrets(tmp_path, capsys):
    from hil.launch.job import load_bench, on_disk

    sections = (
        "mqtt: {url: 'mqtt://lab@127.0.0.1', password_env: UNSET_HERE}\nalerts: {urls_env: UNSET_HERE}\n"
    )
    publishing(load_bench(on_disk(write(tmp_path / "bench.yaml", BENCH + sections))), {}, simulated=True)
    assert "this simulated run is not published" in capsys.readouterr().err
