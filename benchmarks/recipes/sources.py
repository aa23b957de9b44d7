"""Public files that a workload is made from, and the shell commands that fetch them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from shlex import quote


@dataclass(frozen=True)
class Source(ABC):
    """`files` are relative to the source's `home`, a subfolder of the folder of sources."""

    url: str
    files: tuple[str, ...]

    def home(self, sources: Path) -> Path:
        return sources / PurePosixPath(self.url).name

    def missing(self, sources: Path) -> list[Path]:
        paths = (self.home(sources) / each for each in self.files)
        return [each for each in paths if not each.is_file()]

    @abstractmethod
    def command(self, sources: Path) -> str: ...


class Repository(Source):
    def command(self, sources: Path) -> str:
        """A sparse checkout, since some repositories are huge. Two workloads may share a clone."""
        home = quote(str(self.home(sources)))
        clone = f"git clone --depth 1 --filter=blob:none --sparse {quote(self.url)} {home}"
        lines = [f"test -d {home}/.git || {clone}"]
        if folders := sorted({str(PurePosixPath(each).parent) for each in self.files} - {"."}):
            lines.append(f"git -C {home} sparse-checkout add {' '.join(folders)}")
        return "\n".join(lines)


class Download(Source):
    def home(self, sources: Path) -> Path:
        return sources

    def command(self, sources: Path) -> str:
        """An archive is unpacked."""
        file = quote(str(sources / PurePosixPath(self.url).name))
        lines = [f"curl --fail --location --create-dirs --output {file} {quote(self.url)}"]
        if self.url.endswith(".tar.zst"):
            lines.append(f"tar --zstd -xf {file} -C {quote(str(sources))}")
        return "\n".join(lines)
