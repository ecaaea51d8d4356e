# Every target installs what it needs, into .venv unless it says otherwise. Needs Python 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin
TORCH_BIN := .venv-torch/bin
SOUNDS ?= sounds
WORK ?= build/training
TORCH_EXTRAS := dev,demucs,train

.PHONY: demo test test-torch test-lowest test-wheels lint test-newer-python browser reference clean

demo: .venv/.installed
	$(BIN)/earscore build songs/demo

test: lint test-newer-python
	$(BIN)/pytest -n auto --dist loadfile

# The tests that need PyTorch. They have .venv-torch to themselves, so that `make test` runs without it.
test-torch: .venv-torch/.installed
	$(TORCH_BIN)/pytest -m torch

# Build the demo with the oldest versions that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m tests.installs lowest

# Ask the package index whether every platform still has wheels. Others' releases change that, so CI leaves it out.
test-wheels: .venv/.installed-dev
	$(BIN)/python -m tests.installs wheels

# make train-roles SOUNDS=FOLDER, and likewise pitch, piano, organ, voice, drums and beats: see docs/models.md.
# glibc is told to keep its memory, which it would otherwise hand back and fault in again at every step.
train-%: .venv-torch/.installed
	MALLOC_TRIM_THRESHOLD_=4000000000 MALLOC_MMAP_THRESHOLD_=1000000000 \
	$(TORCH_BIN)/python -m training $* --sounds "$(SOUNDS)" --work "$(WORK)"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# abjad's API differs from Python 3.12 on, so the notation tests run there too.
test-newer-python: .venv/.installed-dev
	$(BIN)/python -m tests.newer_python

# For the studio's tests, where no Chromium or Chrome is on PATH.
browser: .venv/.installed-dev
	$(BIN)/playwright install chromium

reference: .venv/.installed
	$(BIN)/earscore reference > docs/reference.md

clean:
	rm -rf .venv .venv-newer .venv-torch songs/demo/build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Earscore needs Python 3.11 or newer: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q notation transcribe
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q notation transcribe
	touch $@ .venv/.installed

# The tested torch goes in first, or the extras would bring the newest.
.venv-torch/.installed: pyproject.toml Makefile | $(BIN)/python
	$(BIN)/python -m venv .venv-torch
	$(TORCH_BIN)/python -m pip install --quiet torch==2.13.0
	$(TORCH_BIN)/python -m pip install --quiet --editable '.[$(TORCH_EXTRAS)]'
	touch $@
