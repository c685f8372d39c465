# Windows Python under Wine, all of it in .wine/. `make windows` runs this from the top folder.
BIN ?= .venv/bin
HERE := $(CURDIR)/.wine
PYTHON_EXE := $(HERE)/python/python.exe
VENV_EXE := $(HERE)/prefix/drive_c/chamberd/Scripts/python.exe
OFFLINE := wine $(VENV_EXE) -m pip install --quiet --no-index --find-links .wine/wheels \
	--no-compile --disable-pip-version-check --no-warn-script-location
TOOLS := wine wineserver micromamba x86_64-w64-mingw32-gcc
TEST_TOOLS := httpx hypothesis psutil pytest pytest-asyncio pytest-timeout pytest-xdist

export WINEPREFIX := $(HERE)/prefix
export WINEDEBUG := -all
# Python's own C runtime, and no offer to download Mono or Gecko.
export WINEDLLOVERRIDES := ucrtbase=n,b;mscoree,mshtml=
export WINEPATH := $(HERE)/python;$(HERE)/python/Library/bin
# For Korean file names. Wine's code page stays 1252.
export LC_ALL := C.UTF-8
unexport PYTHONUTF8 PYTHONIOENCODING PYTHONPATH PYTHONDONTWRITEBYTECODE DISPLAY

# Python under Wine needs pipes for its standard streams.
SHELL := bash
.SHELLFLAGS := -o pipefail -c
piped = true | $(1) 2>&1 | cat

.PHONY: trial installed tools

trial: installed
	trap 'wineserver -k' EXIT; $(BIN)/python wine/trial.py $(VENV_EXE) $(ARGS)

installed: .wine/dependencies
	$(BIN)/uv build --quiet --wheel --out-dir .wine/wheels
	$(call piped,$(OFFLINE) --force-reinstall --no-deps chamberd)

# As on a PC with no network: pip is given the folder of wheels and nothing else.
.wine/dependencies: requirements.txt | $(VENV_EXE)
	rm -rf .wine/wheels
	$(BIN)/uv build --quiet --wheel --out-dir .wine/wheels
	printf '%s\n' $(TEST_TOOLS) | $(BIN)/uv pip compile --quiet pyproject.toml - --extra pdf \
		--constraint requirements.txt --python-platform windows --python-version 3.11 \
		--no-header --no-annotate > .wine/wanted.txt
	$(BIN)/python -m pip download --quiet --disable-pip-version-check --no-deps --only-binary :all: \
		--platform win_amd64 --python-version 3.11 -r .wine/wanted.txt --dest .wine/wheels
	$(call piped,$(OFFLINE) --upgrade --upgrade-strategy eager 'chamberd[pdf]' $(TEST_TOOLS))
	touch $@

$(VENV_EXE): | $(PYTHON_EXE)
	$(call piped,wine reg add 'HKCU\Software\Wine\Drivers' /v Graphics /d null /f)
	$(call piped,wine reg add 'HKCU\Software\Wine' /v Version /d win10 /f)
	x86_64-w64-mingw32-gcc -shared wine/process_prng.c -ladvapi32 \
		-o $(WINEPREFIX)/drive_c/windows/system32/bcryptprimitives.dll
	wineserver -w
	$(call piped,wine $(PYTHON_EXE) -m venv 'C:\chamberd')

# Made on Linux, the environment gets a "lib" beside its "Lib". Python's own installer brings no
# time-zone database, so this one's goes too.
$(PYTHON_EXE): | tools
	micromamba create --quiet --yes --prefix $(@D) --platform win-64 --channel conda-forge python=3.11
	rm -rf $(@D)/lib $(@D)/share/zoneinfo

tools:
	@for tool in $(TOOLS); do command -v $$tool > /dev/null || \
		{ echo "$$tool is missing. See docs/windows.md"; exit 2; }; done
