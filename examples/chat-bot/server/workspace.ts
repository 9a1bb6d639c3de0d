/** What the chat service stores. A channel's messages are numbered from 1, and so are notifications. */
export class Workspace {
  readonly #channels = new Map<string, object[]>();
  readonly #notifications: object[] = [];
  readonly #replies = new Map<string, object>();

  say(channel: string, messages: { user: string; text: string; time?: number }[]): void {
    const history = this.#channels.get(channel) ?? [];
    this.#channels.set(channel, history);
    for (const { user, text, time = Date.now() } of messages) {
      history.push({ channel, number: history.length + 1, user, text, time });
    }
    this.#notifications.push({ number: this.#notifications.length + 1, channel, latest: history.length });
  }

  notifications(after: number): object[] {
    return this.#notifications.slice(after);
  }

  history(channel: string, after: number, latest: number): object[] {
    return this.#channels.get(channel)?.slice(after, latest) ?? [];
  }

  /** A key that it has seen before posts nothing. */
  reply(posts: { idempotencyKey: string; reply: object }[]): void {
    for (const { idempotencyKey: key, reply } of posts) if (!this.#replies.has(key)) this.#replies.set(key, reply);
  }

  get replies(): object[] {
    return [...this.#replies.values()];
  }
}
