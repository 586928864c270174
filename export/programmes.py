"""Machine programmes on disk, each with its set-up sheet."""

import glob
from pathlib import Path

from ..cam.playback import Playback
from ..cam.posts import find_post
from ..cam.programme import Job, Programme
from ..core.checks import failed
from ..core.outputs import staged
from .html.page import render
from .html.viewer import Scene
from .model.tessellation import FaceMesh
from .playback import playback_scene
from .side_meshes import Mesher, draft_meshes


def write_programmes(job: Job, folder: str | Path) -> list[Path]:
    """Write each programme of a job with its set-up sheet, STEM-NAME.html, and return the files."""
    return write_job(job, folder, draft_meshes)


def write_job(job: Job, folder: str | Path, mesher: Mesher) -> list[Path]:
    """The same, with the sheets' meshes from a `mesher`."""
    meshes: dict[str, FaceMesh] = {}
    with staged(folder, job.inputs, job=f"nc {job.stem}") as outputs:
        outputs.warn_of(f"{glob.escape(job.stem)}-passes/*")
        for name, text in _numbered_passes(job).items():
            outputs.write(name, text)
        for programme in job.sequence:
            outputs.warn_of(f"{glob.escape(job.stem)}-{programme.name}/*")
            for name, text in programme.files.items():
                outputs.write(name, text)
            for ending, text in programme.attachments.items():
                outputs.write(f"{job.stem}-{programme.name}-{ending}", text)
            outputs.write(f"{job.stem}-{programme.name}.html", _setup_sheet(job, programme, meshes, mesher))
        for profile in job.profiles:
            from .drawing.dxf import profile_dxf

            outputs.write(f"{job.stem}-{profile.suffix}.dxf", profile_dxf(profile))
    return outputs.files


def _numbered_passes(job: Job) -> dict[str, str]:
    """Where each pass is a file: those of all programmes once more, in one folder and numbered as they run."""
    runs = [(each.name, each.playback.emitted) for each in job.sequence if each.playback]
    tables = [(name, output) for name, emitted in runs if emitted.post.file_per_cut for output in emitted.outputs]
    digits = max(2, len(str(len(tables))))
    return {
        f"{job.stem}-passes/{number:0{digits}d}-{name}-{output.name.rpartition('/')[2].partition('-')[2]}": output.text
        for number, (name, output) in enumerate(tables, start=1)
    }


def _setup_sheet(job: Job, programme: Programme, meshes: dict[str, FaceMesh], mesher: Mesher) -> str:
    """What the operator must know before running a programme, as an offline page. `meshes` are kept for the next."""
    emitted = programme.playback.emitted if programme.playback else None
    post, machine = (emitted.post, emitted.moves.kinematics.machine) if emitted else (find_post(job.post), job.machine)
    files = [output.name for output in emitted.outputs] if emitted else list(programme.files)
    passes = f"{len(files)} files; see Passes. The folder {job.stem}-passes has those of the whole job, in their order"
    facts = [
        ("Programme", files[0] if len(files) == 1 else passes),
        *[("Job", ", then ".join(each.name for each in job.sequence))] * (len(job.sequence) > 1),
        ("Machine", machine.name),
        ("Format", f"{post.title}. {post.checked}"),
        ("Time", f"{duration(programme.minutes)}, without acceleration and tool changes"),
        *programme.facts,
    ]
    faults = ", ".join(check.name for check in failed(programme.checks))
    return render(
        "setup-sheet.html",
        title=f"{job.part.name}: {programme.name}",
        heading="Set-up sheet",
        subtitle=job.part.material,
        programme=programme,
        facts=facts,
        scene=programme.playback and _scene(job, programme.playback, meshes, mesher),
        elsewhere=job.elsewhere,
        headline="Verified" if programme.ok else "Out of tolerance",
        detail=". ".join(filter(None, [predicted_error(programme), faults and f"Beyond the limit: {faults}"])),
    )


def _scene(job: Job, playback: Playback, meshes: dict[str, FaceMesh], mesher: Mesher) -> Scene:
    if new := [surface for surface in playback.surfaces if surface.name not in meshes]:
        meshes.update(zip((surface.name for surface in new), mesher(new), strict=True))
    return playback_scene(playback, job.part, [meshes[surface.name] for surface in playback.surfaces])


def predicted_error(programme: Programme) -> str:
    """The worst gouge and leftover, in words."""
    errors = {"gouge": programme.gouge, "leftover": programme.leftover}
    return ", ".join(f"{name} {1000 * size:z.2f} µm" for name, size in errors.items() if size is not None)


def duration(minutes: float) -> str:
    """A time in the units that suit it."""
    return f"{minutes:.1f} min" if minutes < 90 else f"{round(minutes) // 60} h {round(minutes) % 60} min"
