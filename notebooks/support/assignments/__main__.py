"""For the marker: `python -m support.assignments ASSIGNMENT ID [ID ...]`."""

import argparse
import importlib
import pkgutil
import textwrap

from support import assignments


def main(arguments: list[str] | None = None) -> None:
    """Print each student's expected figures, and then the rubric."""
    names = [m.name for m in pkgutil.iter_modules(assignments.__path__) if m.name[0] != "_"]
    parser = argparse.ArgumentParser(prog="mark", description=main.__doc__)
    parser.add_argument("assignment", choices=names)
    parser.add_argument("students", nargs="+", metavar="ID")
    chosen = parser.parse_args(arguments)
    if not all(student.strip() for student in chosen.students):
        parser.error("a student id is empty")
    module = importlib.import_module(f"support.assignments.{chosen.assignment}")

    for student in chosen.students:
        print(f"Expected figures: {chosen.assignment}, student {student}")
        figures = module.expected(student)
        width = max(len(figure.what) for figure in figures)
        for question, what, value, tolerance in figures:
            print(f"  Question {question}  {what:{width}} {value:11.6g} +/- {tolerance:.2g}")
        print()
    print("Rubric")
    for marks, criterion in module.RUBRIC:
        print(
            textwrap.fill(criterion, 96, initial_indent=f"{marks:5}  ", subsequent_indent=" " * 7)
        )


if __name__ == "__main__":
    main()
