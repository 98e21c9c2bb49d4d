PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# All that the native runtime and the built-ins' kernels are made from.
BUILT_FROM := pyproject.toml setup.py $(wildcard ext/* reliframe/likelihood/*.* reliframe/expressions/*.py reliframe/laws/*.py reliframe/observations/*/*.py reliframe/models/*.py reliframe/models/*/*.py)
# The demo builds the kernels of these alone. The other built-ins run on the tape until another target builds theirs.
COMMON_KERNELS := exponential weibull lognormal gamma generalized-gamma arrhenius-degradation heteroscedastic-arrhenius
# The build uses the environment's own SymPy, NumPy and Cython, which spares installing them twice. And Python compiles
# the few modules that are imported, where pip would compile them all.
INSTALL := $(BIN)/pip install --quiet --no-compile --no-build-isolation --editable
BUILD_NEEDS := import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['build-system']['requires'])

# The tests start many processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo notebook docs test lint bench clean

demo: $(VENV)/installed
	$(BIN)/reliframe fit genfan --model weibull --quantile 0.1

notebook: $(VENV)/notebook
	$(BIN)/jupyter lab tutorials

# The site, in build/manual/html. It runs the tutorials, unless the tests have just done so.
docs: $(VENV)/docs
	OPENBLAS_NUM_THREADS=1 $(BIN)/python docs/site/build.py

test: lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

lint: $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers get an environment of their own, as they pin other versions.
bench:
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --editable '.[bench]'
	.venv-bench/bin/python benchmarks/fits.py
	.venv-bench/bin/python benchmarks/families.py
	.venv-bench/bin/python benchmarks/resampling.py
	.venv-bench/bin/python benchmarks/degradation_speed.py
	.venv-bench/bin/python benchmarks/first_answers.py
	.venv-bench/bin/python benchmarks/slow_families.py
	.venv-bench/bin/python benchmarks/field_models.py
	.venv-bench/bin/python benchmarks/tables.py
	.venv-bench/bin/python benchmarks/goodness_speed.py
	.venv-bench/bin/python benchmarks/optimal_plans.py
	.venv-bench/bin/python benchmarks/decisions.py

$(VENV)/builder: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile $$($(BIN)/python -c "$(BUILD_NEEDS)")
	touch $@

$(VENV)/installed: $(BUILT_FROM) | $(VENV)/builder
	RELIFRAME_KERNELS="$(COMMON_KERNELS)" $(INSTALL) .
	touch $@

$(VENV)/notebook: $(BUILT_FROM) | $(VENV)/builder
	$(INSTALL) '.[notebook]'
	touch $(VENV)/installed $@

$(VENV)/docs: $(BUILT_FROM) | $(VENV)/builder
	$(INSTALL) '.[docs]'
	touch $(VENV)/installed $@

$(VENV)/tools: $(BUILT_FROM) | $(VENV)/builder
	$(INSTALL) '.[test]'
	touch $(VENV)/installed $(VENV)/notebook $(VENV)/docs $@

clean:
	rm -rf $(VENV) .venv-bench build *.egg-info reliframe/*.so reliframe/likelihood/prebuilt
