"""Which worker an actor lives on, and how actors travel there and their state back."""

from __future__ import annotations

import io
import pickle
import sys
import sysconfig
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from types import ModuleType
from typing import Any

import cloudpickle

from walras.protocol.actors import Actor, AgentError
from walras.protocol.mediator import Mediator
from walras.protocol.messages import Address


@lru_cache(maxsize=1 << 16)
def home(address: Address, workers: int) -> int:
    """An actor's worker follows from its address, so that none needs a list of the others."""
    return zlib.crc32(repr(address).encode()) % workers


def pack(actors: Iterable[Actor], workers: int) -> list[bytes]:
    """Each worker's own actors, pickled. An actor that refers to another worker's is refused."""
    actors = list(actors)
    owners = {id(part): actor for actor in actors for part in _parts(actor)}
    modules = _own_modules(type(part) for actor in actors for part in _parts(actor))
    parcels = []
    for worker in range(workers):
        own = [actor for actor in actors if home(actor.address, workers) == worker]
        try:
            with sending_whole(modules):
                parcels.append(_Packer(owners, {id(actor) for actor in own}).pack(own))
        except (pickle.PicklingError, TypeError) as error:
            raise AgentError(f"an agent cannot be sent to another process: {error}") from None
    return parcels


@contextmanager
def sending_whole(modules: Mapping[str, ModuleType]) -> Iterator[None]:
    """Within this context, cloudpickle sends these modules' code and not just their names."""
    with ExitStack() as stack:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, modules[name])
        yield


def pack_states(actors: Mapping[Address, Actor]) -> bytes:
    """The attributes of a worker's actors and auctions, for the observer."""
    parts = {
        (address, n): part
        for address, actor in actors.items()
        for n, part in enumerate(_parts(actor))
    }
    file, keys = io.BytesIO(), {id(part): key for key, part in parts.items()}

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, thing: Any) -> Any:
            key = keys.get(id(thing))
            return (_original, key) if key else super().reducer_override(thing)

    Pickler(file).dump({key: vars(part) for key, part in parts.items()})
    return file.getvalue()


def restore_states(actors: Mapping[Address, Actor], states: bytes) -> None:
    """Update the observer's copies of the actors with the states that a worker has packed."""

    def original(address: Address, n: int) -> object:
        return _parts(actors[address])[n]

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            ours = (module, name) == (__name__, _original.__name__)
            return original if ours else super().find_class(module, name)

    for key, attributes in Unpickler(io.BytesIO(states)).load().items():
        attributes.pop("mailbox", None)
        # The observer's ledger keeps the books that its `Fund` reads.
        if key[0].kind == "fund":
            vars(original(*key))["statements"].update(attributes.pop("statements"))
        vars(original(*key)).update(attributes)


def _original(address: Address, n: int) -> object:
    raise pickle.UnpicklingError("these states are for `restore_states`")


def _parts(actor: Actor) -> tuple[object, ...]:
    return (actor, actor.auction) if isinstance(actor, Mediator) else (actor,)


class _Packer(cloudpickle.Pickler):
    def __init__(self, owners: Mapping[int, Actor], own: set[int]) -> None:
        self._file = io.BytesIO()
        super().__init__(self._file)
        self._owners, self._own = owners, own

    def pack(self, actors: list[Actor]) -> bytes:
        self.dump(actors)
        return self._file.getvalue()

    def reducer_override(self, thing: Any) -> Any:
        owner = self._owners.get(id(thing))
        if owner is not None and id(owner) not in self._own:
            raise AgentError(f"an agent holds {owner} itself; it may know only its address")
        return super().reducer_override(thing)


def _own_modules(classes: Iterable[type]) -> dict[str, ModuleType]:
    """A worker cannot import a user's own files, so their classes travel whole."""
    installed = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    modules = {}
    for name in {base.__module__ for form in set(classes) for base in form.__mro__}:
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and not name.startswith("walras.") and not file.startswith(installed):
            modules[name] = sys.modules[name]
    return modules
