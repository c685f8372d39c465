"""The printing of `chamberd analyse`. The working is in `studies.analyses`."""
