"""The names in a home, which Home Assistant gives over its WebSocket API."""

import json
import os
import threading
import time
from collections.abc import Iterable
from itertools import count
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from recognizer.errors import RecognizerError, UsageError, log

TOKEN_VARIABLE = "HOME_ASSISTANT_TOKEN"
NEW_TOKEN = "make a long-lived access token on your profile's Security tab, as an administrator"
SCHEMES = {"http": "ws", "https": "wss", "ws": "ws", "wss": "wss"}
API_PATH = "/api/websocket"
POLL_SECONDS = 20
"""How often the names are asked for. Each time is a new connection, so none is ever stale."""
TIMEOUT_SECONDS = 5
"""For the connection, and for each reply."""
REPLY_BYTES = 100_000_000
"""The states of a large home take a few megabytes."""


class Entity(NamedTuple):
    name: str
    domain: str
    device_class: str = ""


class Names(NamedTuple):
    """Each alias counts as a name."""

    language: str | None = None
    entities: tuple[Entity, ...] = ()
    areas: tuple[str, ...] = ()
    floors: tuple[str, ...] = ()


class Away(Exception):
    """Why Home Assistant gave no names this time."""


class WrongToken(RecognizerError):
    pass


class Home:
    """`names` is replaced whole, so any thread may read it."""

    def __init__(self, url: str) -> None:
        self.url = url
        self._api = _api_address(url)
        self._token = os.environ.get(TOKEN_VARIABLE, "").strip()
        if not self._token:
            raise UsageError(
                f"--home-assistant needs {TOKEN_VARIABLE} in the environment; {NEW_TOKEN}"
            )
        self.names = Names()
        self._is_away = False

    def refresh(self) -> None:
        """While Home Assistant is away, the last names stay."""
        try:
            self.names = self._asked()
        except (Away, OSError, WebSocketException, ValueError, LookupError, TypeError) as error:
            if not self._is_away:
                cause = str(error).replace(self._token, "...") or type(error).__name__
                log.warning(f"{self.url}: Home Assistant is away ({cause}); it will be tried again")
            self._is_away = True
            return
        if self._is_away:
            log.info(f"{self.url}: Home Assistant is back")
        self._is_away = False

    def follow(self) -> None:
        """Refresh on a thread from now on."""
        threading.Thread(target=self._poll, daemon=True).start()

    def _poll(self) -> None:
        try:
            while True:
                time.sleep(POLL_SECONDS)
                self.refresh()
        except WrongToken as error:  # To try it again and again would get this computer banned.
            log.warning(f"{error}. The last names stay until the service is started again")

    def _asked(self) -> Names:
        # A proxy of the environment would see the token.
        options = {"proxy": None, "open_timeout": TIMEOUT_SECONDS, "max_size": REPLY_BYTES}
        with connect(self._api, **options) as socket:  # type: ignore[arg-type]
            if _received(socket)["type"] != "auth_required":
                raise Away("something else answers there")
            socket.send(json.dumps({"type": "auth", "access_token": self._token}))
            if _received(socket)["type"] != "auth_ok":
                raise WrongToken(f"{self.url}: refuses the token in {TOKEN_VARIABLE}; {NEW_TOKEN}")
            return _Session(socket, self.url).names()


class _Session:
    def __init__(self, socket: ClientConnection, url: str) -> None:
        self.socket = socket
        self.url = url
        self._numbers = count(1)

    def names(self) -> Names:
        config = self._ask("get_config")
        if config["state"] != "RUNNING":  # It would list only some of its entities.
            raise Away("it is starting or stopping")
        places = (self._ask(f"config/{kind}_registry/list") for kind in ("area", "floor"))
        areas, floors = (
            _tidy(n for one in own for n in (one["name"], *one["aliases"])) for own in places
        )
        return Names(config["language"], self._entities(), areas, floors)

    def _entities(self) -> tuple[Entity, ...]:
        """Those that are exposed to Assist."""
        settings = self._ask("homeassistant/expose_entity/list")["exposed_entities"]
        exposed = {name for name, assistants in settings.items() if assistants.get("conversation")}
        entries = self._ask("config/entity_registry/get_entries", entity_ids=sorted(exposed))
        entities = set[Entity]()
        for state in self._ask("get_states"):
            if state["entity_id"] in exposed:
                domain, _, own_id = state["entity_id"].partition(".")
                attributes, entry = state["attributes"], entries.get(state["entity_id"]) or {}
                shown = attributes.get("friendly_name") or own_id.replace("_", " ")
                kind = str(attributes.get("device_class") or "")
                # One that has an area of its own is known without its device's name.
                is_apart = entry.get("next_name_part", "device") != "device"
                own = is_apart and (entry.get("name") or entry.get("original_name"))
                names = _tidy([shown, own, *entry.get("aliases", ())])
                entities.update(Entity(name, domain, kind) for name in names)
        return tuple(sorted(entities))

    def _ask(self, command: str, **fields: object) -> Any:
        self.socket.send(json.dumps({"id": next(self._numbers), "type": command, **fields}))
        reply = _received(self.socket)
        if reply["success"]:
            return reply["result"]
        if reply["error"]["code"] == "unauthorized":
            raise WrongToken(
                f"{self.url}: the token may not list the exposed entities; {NEW_TOKEN}"
            )
        raise Away(f"{command}: {reply['error']['message']}")


def _received(socket: ClientConnection) -> Any:
    return json.loads(socket.recv(TIMEOUT_SECONDS))


def _tidy(names: Iterable[object]) -> tuple[str, ...]:
    """An alias of null stands for the entity's own name."""
    return tuple(sorted({" ".join(str(name).split()) for name in names if name} - {""}))


def _api_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.hostname and parts.port != 0 and not (parts.username or parts.query):
            path = parts.path.rstrip("/").removesuffix(API_PATH)
            return f"{SCHEMES[parts.scheme]}://{parts.netloc}{path}{API_PATH}"
    except (ValueError, KeyError):
        pass
    raise UsageError("--home-assistant must be an address such as http://homeassistant.local:8123")
