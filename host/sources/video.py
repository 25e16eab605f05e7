"""Video files, through PyAV."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pixelwire.host.extras import import_extra
from pixelwire.host.layout import Layout
from pixelwire.host.sources.source import Cue, Source, check_picture_size, damaged
from pixelwire.spec.errors import InputError

# FFmpeg would otherwise play a text file as ANSI art, and follow a playlist onto the network.
_CONTAINERS = "mov,matroska,avi,mpegts,mpeg,mpegvideo,flv,ogg,asf,nut,mxf,dv,ivf,yuv4mpegpipe,h264,hevc,m4v"
_OPTIONS = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}
_SHORTFALL_SECONDS = 0.25
_OVERSAMPLING = 8
"""FFmpeg shrinks a large frame to about this many pixels a cell, and the layout does the rest."""


class VideoFile(Source):
    def __init__(self, path: Path) -> None:
        self.name, self._path = str(path), path
        self._av = import_extra("av", extra="video", purpose=f"Playing {path} as a video")
        with self._opened() as (container, stream):
            self.fps = float(stream.guessed_rate or stream.average_rate or 25)
            self.seconds = _stated_seconds(container, stream)
            if self.seconds and container.format.name.startswith(("mov", "matroska", "avi")):
                self._check_end(container, stream, self.seconds)

    def cues(self, layout: Layout, fps: float) -> Iterator[Cue]:
        assert self.fps
        with self._opened() as (container, stream):
            stream.thread_type = "AUTO"
            reformatter = self._av.video.reformatter.VideoReformatter()
            draw = partial(_draw, layout, reformatter, float(stream.sample_aspect_ratio or 1))
            held, seconds = None, 1 / self.fps
            for frame in container.decode(stream):
                check_picture_size(self.name, frame.width, frame.height)
                if held is not None:
                    if None not in (frame.time, held.time) and frame.time > held.time:
                        seconds = frame.time - held.time
                    yield Cue(partial(draw, held), seconds)
                held = frame
            if held is not None:
                yield Cue(partial(draw, held), seconds)

    def _check_end(self, container: Any, stream: Any, seconds: float) -> None:
        """FFmpeg takes a file that was cut short for a short one."""
        start = stream.start_time or 0
        with suppress(self._av.FFmpegError):  # with no index to seek by, read through
            container.seek(start + int(seconds / stream.time_base), stream=stream)
        ends = (
            ((packet.dts if packet.pts is None else packet.pts) + (packet.duration or 0)) * packet.time_base
            for packet in container.demux()
            if packet.size and (packet.pts, packet.dts) != (None, None)
        )
        end = float(max(ends, default=0))
        if end < seconds - max(_SHORTFALL_SECONDS, 2 / (self.fps or 1)):
            raise damaged(self.name, f"it ends before the {seconds:.1f} s that its header promises")

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, Any]]:
        try:
            with self._av.open(
                f"file:{self._path}", container_options=_OPTIONS, metadata_errors="replace"
            ) as file:
                stream = file.streams.best("video")
                if stream is None or stream.codec_context is None:
                    raise InputError(f"{self.name} has no video that FFmpeg can decode. Convert it to MP4.")
                check_picture_size(self.name, stream.width, stream.height)
                yield file, stream
        except self._av.FFmpegError as error:
            raise damaged(self.name, f"FFmpeg cannot read it as a video ({error.strerror})") from None


def _stated_seconds(container: Any, stream: Any) -> float | None:
    if container.format.name == "avi" and stream.frames:
        return float(stream.frames * stream.time_base)
    if stream.duration:
        return float(stream.duration * stream.time_base)
    return container.duration / 1e6 if container.duration else None


def _draw(layout: Layout, reformatter: Any, pixel_aspect: float, frame: Any) -> NDArray[Any]:
    turns = round(frame.rotation / 90)
    width, height = frame.width * pixel_aspect, frame.height
    cells = (layout.height, layout.width) if turns % 2 else (layout.width, layout.height)
    zoom = min(1, _OVERSAMPLING * max(cells[0] / width, cells[1] / height))
    deep = max(component.bits for component in frame.format.components) > 8
    picture = reformatter.reformat(
        frame,
        width=max(1, round(width * zoom)),
        height=max(1, round(height * zoom)),
        format="rgb48le" if deep else "rgb24",
        interpolation="AREA",
    )
    return layout.sample(np.rot90(picture.to_ndarray(), turns))
