"""DOT's grammar, as at https://graphviz.org/doc/info/lang.html, and its parser."""

import re
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from icosian.actors.errors import InputError
from icosian.actors.wording import brief
from icosian.graphs.limits import check_nesting

# Like Graphviz, it also takes `a, b -- c`. Beyond Graphviz, it takes slips that have one meaning:
# spare semicolons, an attribute without a value, and either edge sign in either kind of graph.
_GRAMMAR = r"""
start: (graph | ";")*
graph: [STRICT] (GRAPH | DIGRAPH) [id] body
body: "{" (chain | defaults | setting | ";")* "}"
chain: (nodes | subgraph) ((LINE | ARROW) (nodes | subgraph))* [attributes]
defaults: (GRAPH | NODE | EDGE) attributes
setting: id "=" id
attributes: ("[" (attribute (";" | ",")?)* "]")+
attribute: id ["=" id]
subgraph: ["subgraph"i [id]] body
nodes: node ("," node)*
?node: id (":" id)~0..2
?id: NAME | NUMERAL | (QUOTED | HTML) ("+" (QUOTED | HTML))*

STRICT: "strict"i
GRAPH: "graph"i
DIGRAPH: "digraph"i
NODE: "node"i
EDGE: "edge"i
LINE: "--"
ARROW: "->"
NAME: /(?![0-9])(?:\w|[^\0-\x7f\ufeff])++/
NUMERAL: /-?(?:\.[0-9]++|[0-9]++(?:\.[0-9]*+)?+)(?![\w.]|[^\0-\x7f\ufeff])/
QUOTED: /"(?:[^"\\]|\\.)*+"/s
%ignore /[ \t\n\r\f\v\ufeff]+/
%ignore /(?:\/\/|#)[^\n]*/
%ignore /\/\*.*?\*\//s
"""
_HTML_DEPTH = 8  # Of angle brackets: a tag is at 2, however deep it lies among other tags.
_HTML = "<(?:[^<>]|" * (_HTML_DEPTH - 1) + "<[^<>]*+>" + ")*+>" * (_HTML_DEPTH - 1)
_ESCAPES = {'\\"': '"', "\\\n": ""}


@cache
def _parser() -> Lark:
    return Lark(f"{_GRAMMAR}HTML: /{_HTML}/", parser="lalr", lexer="basic")


def graphs_in(text: str) -> list[Any]:
    parser: Any = _parser().parse_interactive(text)
    token, depth = None, 0
    try:
        for token in parser.iter_parse():
            depth += (token.type == "LBRACE") - (token.type == "RBRACE")
            check_nesting(depth)
        return list(parser.feed_eof(token).children)
    except UnexpectedCharacters as error:
        rest = text[error.pos_in_stream :].partition("\n")[0]
        cause = f"this is not DOT from {brief(rest)}: a name may need double quotes around it"
        raise InputError(cause, line=error.line) from None
    except UnexpectedToken as error:
        cause = f"this is not DOT from {brief(str(error.token))} in column {error.column}"
        if error.token.type == "$END":
            cause = "the file ends inside a graph: it may be cut short"
        raise InputError(cause, line=error.line) from None


def text_of(name: Token | Tree[Token]) -> str:
    """What an `id` or a `node` spells, without its quotes or its port."""
    if isinstance(name, Tree):
        return "".join(map(text_of, name.children[: 1 if name.data == "node" else None]))
    if name.type == "QUOTED":
        return re.sub(r"(?s)\\.", lambda escape: _ESCAPES.get(escape[0], escape[0]), name[1:-1])
    return name[1:-1] if name.type == "HTML" else str(name)
