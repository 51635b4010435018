"""What a protocol is written with: nodes, messages and the errors of the model.

`actor.py` opens with the theory of operation of the whole kernel.
"""

from icosian.actors.engine import compiled_folders

__path__ = [*compiled_folders("actors"), *__path__]
