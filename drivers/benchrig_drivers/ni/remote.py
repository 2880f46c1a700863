"""The connection to an NI gRPC Device Server."""

from collections.abc import Callable
from typing import Any

import grpc

CALL_TIMEOUT = 20.0  # s; well above the longest read


class _Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    """nidaqmx sets no deadline on its calls, so a pulled network cable would block a read for ever."""

    def intercept_unary_unary(self, continuation: Callable[[Any, Any], Any], details: Any, request: Any) -> Any:
        return continuation(details._replace(timeout=CALL_TIMEOUT), request)


def connect(server: str) -> Any:
    options = [
        ("grpc.max_receive_message_length", -1),  # a block of many fast channels exceeds the default 4 MiB
        ("grpc.enable_http_proxy", 0),  # an office's web proxy does not lead to the bench
    ]
    return grpc.intercept_channel(grpc.insecure_channel(server, options), _Deadline())
