"""Bench and plan files → checked objects. Presets and starter files are data beside the code."""

from chamberd.config import starter
from chamberd.config.load import cautions, load_bench, load_pair, load_plan

__all__ = ["cautions", "load_bench", "load_pair", "load_plan", "starter"]
