"""Follows the flags that an error offers, as a user would type them."""

import re
import shlex

import typer

import learnsched as ls
from learnsched.cli.instance_flags import with_instance_flags

_app = typer.Typer(add_completion=False)
_app.command()(with_instance_flags(lambda flags: None))
_COMMAND = typer.main.get_command(_app)
_FLAGS = {flag: p for p in _COMMAND.params for flag in (*p.opts, *p.secondary_opts)}
_MENTION = re.compile(r"(?<= )(--[a-z-]+)( (?:'[^']*'|\"'\"|[^\s'])+)?")
# Where the message leaves the value to the user, some small number must do.
_PLACEHOLDER = re.compile(r"NAME$|(?<=:)N$")


def offers(message, given=()):
    """For each flag that `message` offers, the keywords of `read` that it may stand for.

    That is every flag in it, but for those `given` already and not named again after "use".
    """
    for mention in _MENTION.finditer(message):
        flag = _FLAGS.get(mention[1])
        if flag and (flag.name not in given or "; use " in message[: mention.start()]):
            typed = mention[1] if flag.is_flag else mention[0]
            choices = sorted({_PLACEHOLDER.sub(str(number), typed) for number in (1, 2, 3)})
            yield [keywords_of(choice) for choice in choices]


def keywords_of(typed):
    """The keywords of `read` for flags as they are typed in a shell."""
    parsed = _COMMAND.make_context("", shlex.split(typed)).params
    return {key: value for key, value in parsed.items() if value not in (None, ())}


def assert_advice_works(path, message, keywords):
    """Each offered flag must give an instance, if need be with two more that are offered next."""
    for choices in offers(message, keywords):
        assert any(_reads(path, keywords, choice) for choice in choices), (message, choices)


def _reads(path, keywords, followed):
    try:
        ls.read(path, **keywords | followed)
    except ls.InputError as error:
        more = [x for choices in offers(str(error), keywords | followed) for x in choices]
        new = [x for x in more if len(followed) < 3 and x.keys().isdisjoint(followed)]
        return any(_reads(path, keywords, followed | x) for x in new)
    return True
