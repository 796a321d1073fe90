"""Finished outputs."""

from reconstruct.running.storage.folder import Folder


def has_result(folder: Folder, box_fingerprint: str | None = None) -> bool:
    names = folder.names("results") if box_fingerprint is None else [f"results/{box_fingerprint}"]
    return any(folder.read(name, only=()) for name in names)
