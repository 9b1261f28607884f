"""The one part of packaging that pyproject.toml cannot state: the C extension."""

from setuptools import setup

setup(cffi_modules=["native/build_cffi.py:builder"])
