"""Lists as people type them."""


def split_names(text: str) -> list[str]:
    """The names between commas, where a comma inside brackets is part of its name."""
    names, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            names.append("")
        else:
            names[-1] += character
    return [name.strip() for name in names if name.strip()]
