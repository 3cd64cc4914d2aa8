"""What a search tells its user about what it did."""


class Notes(list[str]):
    """Sentences for the user, in order. `append` adds one, and `say` adds one that has a topic.

    A topic is a key that the user never sees. Code finds a note by it, and never by its words.
    """

    def __init__(self) -> None:
        super().__init__()
        self._by_topic: dict[str, list[str]] = {}

    def say(self, topic: str, text: str) -> None:
        """Add a sentence on a topic, unless that very sentence is there already."""
        if text not in self:
            self.append(text)
            self._by_topic.setdefault(topic, []).append(text)

    def has(self, topic: str) -> bool:
        """Whether anything has been said on a topic."""
        return topic in self._by_topic

    def withdraw(self, topic: str) -> None:
        """Take back all that was said on a topic."""
        outdated = self._by_topic.pop(topic, [])
        self[:] = [text for text in self if text not in outdated]
