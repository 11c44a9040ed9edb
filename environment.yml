# For conda, and for Binder: conda env create -f environment.yml
# A test keeps this in step with pyproject.toml.
name: momentrel
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - filelock>=3.12
  - ipykernel>=6.29
  - jupyter-book>=1.0.4,<2
  - matplotlib>=3.9
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - scipy>=1.15
  - tqdm>=4.66
  - hypothesis>=6.100
  - mpmath>=1.3
  - nbval>=0.11
  - distributed>=2024.8
  - pytest>=8
  - pytest-xdist>=3.5
  - jupyterlab>=4
  - pip
  - pip:
      - sphinx-mathjax-offline>=0.0.2
      - -e .
