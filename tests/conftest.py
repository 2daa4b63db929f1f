"""Test files cannot import each other, so what they share is in the plain modules of tests/support/."""

import pytest

pytest.register_assert_rewrite("stopped_runs")
