"""`python -m lambdaq_qiskit` is the `lambdaq` command."""

from lambdaq_qiskit.cli import main

if __name__ == "__main__":
    main()
