import os
import sys

if __name__ == "__main__":
    # `python -m` looks for modules in the working directory, where a model's folder may have the name of one.
    sys.path[:] = [folder for folder in sys.path if folder not in ("", os.getcwd())]
    from caliburn.cli import main

    main()
