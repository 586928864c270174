"""`flankwright demo`."""

from pathlib import Path

from .console import JsonOption, OutputOption, print_json, progress_bar, say


def command(output: OutputOption = Path("demo"), as_json: JsonOption = False) -> None:
    """Run the whole chain on the sample cam: a simulated part fails, the programme is corrected, and the next passes.

    The exit status is 0 if the chain ran.
    """
    from ..export.demo import write_demo

    with progress_bar():
        demo = write_demo(output, say)
    if as_json:
        found = {value.key: value.value for section in demo.second.sections for value in section.values}
        print_json(
            {
                "fit_error": demo.build.fit_error,
                "simulated": True,
                "first_verdict": demo.first.verdict,
                "verdict": demo.second.verdict,
                "roller_diameter": found["roller_diameter"],
                "index": demo.index,
                "files": demo.files,
            }
        )
        return
    print(demo.second.nominal.name)
    for number, sentence in enumerate(demo.story, 1):
        print(f"{number}. {sentence}")
    print(f"Open {demo.index} in a browser.")
