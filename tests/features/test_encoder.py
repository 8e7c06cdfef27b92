"""The encoder against `transformers`, and the ways in which its weights can be missing."""

import http.server
import os
import subprocess
import sys
import threading

import librosa
import numpy as np
import pytest
from making import hiss, samples_of
from numpy.testing import assert_allclose
from safetensors.numpy import save_file
from scipy.special import ndtr

from recognizer.features import encoder as whisper
from recognizer.features import encoder_files
from recognizer.features.encoder_files import FILE, NoEncoder, open_encoder
from recognizer.features.projection import as_encoder_hears
from recognizer.features.shipped import shipped_projection


def test_it_matches_transformers_on_the_real_weights(encoder, seven, monkeypatch):
    torch, transformers = (pytest.importorskip(name) for name in ("torch", "transformers"))
    voice = as_encoder_hears(samples_of(seven), 8000)
    samples = np.pad(voice, (3200, 32000 - 3200 - len(voice)))
    extractor = transformers.WhisperFeatureExtractor()
    bands = extractor(samples, sampling_rate=16000, max_length=32000, return_tensors="pt")
    assert_allclose(whisper.log_mel(samples), bands.input_features[0].T, atol=1e-4)

    theirs = transformers.WhisperModel.from_pretrained(encoder_files.REPOSITORY).encoder.eval()
    theirs.config.max_source_positions = 100
    theirs.embed_positions = torch.nn.Embedding.from_pretrained(theirs.embed_positions.weight[:100])
    with torch.no_grad():
        outputs = theirs(bands.input_features, output_hidden_states=True)
        layers = theirs.layer_norm(outputs.hidden_states[-2]), outputs.last_hidden_state
    expected = torch.cat(layers, dim=2)[0].numpy()
    errors = encoder.outputs(whisper.log_mel(samples)) - expected
    assert errors.std() < 0.005 * expected.std()
    # That is all the approximation of GELU.
    monkeypatch.setattr(whisper, "_gelu", lambda values: values * ndtr(values))
    assert_allclose(encoder.outputs(whisper.log_mel(samples)), expected, atol=2e-3)


def test_its_mel_filters_are_slaneys():
    expected = librosa.filters.mel(sr=whisper.RATE, n_fft=whisper.FRAME, n_mels=whisper.BANDS)
    assert_allclose(whisper._mel_filters(), expected.T, atol=1e-7)


def test_a_step_depends_on_neither_loudness_nor_rate(encoder, seven):
    take, projection = samples_of(seven), shipped_projection()
    usual = projection.of_steps(take, 8000)
    assert len(usual) == -(-len(take) // 160)
    assert_allclose(projection.of_steps(take / 300, 8000), usual, atol=1e-3)
    wide = projection.of_steps(librosa.resample(take, orig_sr=8000, target_sr=16000), 16000)
    assert (usual * wide).sum(axis=1).mean() > 0.98


@pytest.mark.parametrize("clip", [np.zeros(900), np.ones(7), hiss(3.3)], ids=len)
def test_awkward_clips_give_finite_steps(encoder, clip):
    assert np.isfinite(shipped_projection().of_steps(clip, 8000)).all()


def test_all_who_ask_share_one_copy(encoder):
    assert open_encoder() is encoder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RECOGNIZER_ENCODER", str(tmp_path))
    save_file({"model.encoder.conv1.bias": np.ones(512, np.float32)}, tmp_path / FILE)
    return tmp_path


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: None, "is not the encoder that this model needs"),
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "is cut off or damaged"),
        (lambda path: path.write_bytes(b""), "is cut off or damaged"),
        (lambda path: path.unlink(), "has no model.safetensors"),
    ],
)
def test_other_weights_are_refused_with_a_way_out(folder, spoil, cause):
    spoil(folder / FILE)
    with pytest.raises(NoEncoder, match=cause) as raised:
        open_encoder(shipped_projection().digest)
    for part in (str(folder), "huggingface.co/openai/whisper-base", "--no-second-stage"):
        assert part in str(raised.value)


@pytest.mark.parametrize("package", ["huggingface_hub", "safetensors"])
def test_a_missing_package_names_the_extra(folder, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    if package == "huggingface_hub":
        monkeypatch.delenv("RECOGNIZER_ENCODER")
    with pytest.raises(NoEncoder, match=rf"needs {package}; .*\[second-stage\]"):
        open_encoder()


@pytest.fixture
def empty_hub():
    """Its address, and what it has been asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def opened_with(**variables):
    code = "from recognizer.features.encoder_files import open_encoder; open_encoder()"
    environment = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"} | variables
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)


def test_a_failed_download_says_how_to_get_it(empty_hub, tmp_path):
    done = opened_with(HF_ENDPOINT=empty_hub[0], HF_HUB_CACHE=str(tmp_path), RECOGNIZER_ENCODER="")
    assert b"NoEncoder: can't download the encoder of openai/whisper-base" in done.stderr
    assert b"a folder that RECOGNIZER_ENCODER names" in done.stderr


def test_the_advice_for_a_damaged_download_names_the_file_and_not_its_link(empty_hub, tmp_path):
    cached = tmp_path / "models--openai--whisper-base"
    blob, link = cached / "blobs" / "0", cached / "snapshots" / encoder_files.REVISION / FILE
    for path in (blob, link):
        path.parent.mkdir(parents=True)
    blob.write_bytes(b"damaged")
    link.symlink_to(blob)
    address, asked = empty_hub
    variables = {"HF_ENDPOINT": address, "HF_HUB_CACHE": str(tmp_path), "RECOGNIZER_ENCODER": ""}
    assert f"{blob}: is cut off or damaged" in opened_with(**variables).stderr.decode()
    blob.unlink()
    opened_with(**variables)
    assert f"/openai/whisper-base/resolve/{encoder_files.REVISION}/{FILE}" in asked


def test_once_it_is_fetched_the_hub_is_not_asked(encoder, empty_hub):
    address, asked = empty_hub
    assert opened_with(HF_ENDPOINT=address).returncode == 0
    assert asked == []
