"""What Dask's loggers let through, once walras has connected to a scheduler."""

import logging
from unittest.mock import MagicMock

import pytest

distributed = pytest.importorskip("distributed")

from walras.runtime.processes import client  # noqa: E402


def test_only_dasks_lost_connections_are_kept_out_of_tornados_log(monkeypatch, caplog):
    monkeypatch.setattr(distributed, "Client", MagicMock())
    logger = logging.getLogger("tornado.application")
    monkeypatch.setattr(logger, "filters", [])
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    client.connect("tcp://127.0.0.1:0", 1)
    logger.error("heartbeat", exc_info=distributed.comm.CommClosedError())
    logger.error("another program's", exc_info=OSError())
    assert caplog.messages == ["another program's"]
