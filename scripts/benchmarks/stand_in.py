"""Stands in for Home Assistant's WebSocket API, as the source of its release 2026.12 has it."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from websockets.sync.server import ServerConnection, serve

TOKEN = "a-made-up-token"


@dataclass
class StandIn:
    entities: dict[str, list[str]]
    """For the id of each: its name, and then any aliases."""
    areas: list[list[str]] = field(default_factory=list)
    floors: list[list[str]] = field(default_factory=list)
    hidden: set[str] = field(default_factory=set)
    """The entities that are not exposed to Assist."""
    language: str = "en"
    state: str = "RUNNING"

    @contextmanager
    def served(self, port: int = 0) -> Iterator[str]:
        """Gives its address, which is on this computer."""
        with serve(self._talk, "127.0.0.1", port) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            yield f"http://127.0.0.1:{server.socket.getsockname()[1]}"

    def _talk(self, socket: ServerConnection) -> None:
        socket.send(json.dumps({"type": "auth_required"}))
        if json.loads(socket.recv()) != {"type": "auth", "access_token": TOKEN}:
            socket.send(json.dumps({"type": "auth_invalid"}))
            return
        socket.send(json.dumps({"type": "auth_ok"}))
        for asked in map(json.loads, socket):
            reply = {"id": asked["id"], "type": "result", "success": True}
            socket.send(json.dumps(reply | {"result": self._results()[asked["type"]]}))

    def _results(self) -> dict[str, Any]:
        entities = self.entities.items()
        exposed = {
            one: {"cloud.alexa" if one in self.hidden else "conversation": True}
            for one, _ in entities
        }
        return {
            "get_config": {"language": self.language, "state": self.state},
            "get_states": [
                {"entity_id": one, "attributes": {"friendly_name": own[0]}} for one, own in entities
            ],
            "homeassistant/expose_entity/list": {"exposed_entities": exposed},
            "config/entity_registry/get_entries": {
                one: {"aliases": [None, *own[1:]]} for one, own in entities
            },
            "config/area_registry/list": [
                {"name": one, "aliases": rest} for one, *rest in self.areas
            ],
            "config/floor_registry/list": [
                {"name": one, "aliases": rest} for one, *rest in self.floors
            ],
        }
