"""pymodbus's RTU server at the far end of a serial port."""

import asyncio
import socket
import threading
from contextlib import suppress

from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.emulators.terminal import TerminalDevice


class ModbusServer(TerminalDevice):
    """Serves 16-bit `holding` and `inputs` registers, each a list from register 0.

    The server speaks RTU on a loopback socket, and its bytes are passed to and from the port unchanged.
    """

    def __init__(self, holding, inputs=(0,), address=1):
        bits = [[SimData(0, values=False, datatype=DataType.BITS)] for _ in range(2)]
        registers = [[SimData(0, values=list(words), datatype=DataType.REGISTERS)] for words in (holding, inputs)]
        self._device = SimDevice(address, simdata=(*bits, *registers))

    def __enter__(self):
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(self._listen())
        self._server_thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._server_thread.start()
        return super().__enter__()

    def __exit__(self, *_):
        self.unplug()
        asyncio.run_coroutine_threadsafe(self._server.shutdown(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._server_thread.join()
        self._loop.close()

    async def _listen(self):
        server = ModbusTcpServer(self._device, framer=FramerType.RTU, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    def serve(self):
        with socket.create_connection(self._server.transport.sockets[0].getsockname()) as link:
            link.setblocking(False)
            while True:
                link.sendall(self.receive())
                with suppress(BlockingIOError):
                    self.send(link.recv(4096))
