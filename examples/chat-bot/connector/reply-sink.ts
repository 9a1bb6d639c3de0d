import type { Sink } from "penstock";
import { ChatClient, type ChatOptions } from "./chat-client.js";

export interface Reply {
  readonly channel: string;
  /** The number of the message that it answers. */
  readonly to: number;
  readonly text: string;
}

interface Post {
  readonly idempotencyKey: string;
  readonly reply: Reply;
}

const POSTS_PER_CALL = 10;

/**
 * Posts each reply exactly once. The service has no drafts, so replies wait in the checkpoint itself, each with a key. A
 * commit that is repeated sends the same keys, and the service ignores those that it has seen.
 */
export function replySink(options: ChatOptions): Sink<Reply, Post> {
  return {
    guarantee: "exactly-once",
    target: new URL(options.url).origin,
    createWriter({ id, attempt, subtask }) {
      const posts: Post[] = [];
      let written = 0;
      return {
        write(replies) {
          for (const reply of replies)
            posts.push({ idempotencyKey: `${id}-${attempt}-${subtask}-${written++}`, reply });
        },
        prepareCommit: () => posts.splice(0),
      };
    },
    createCommitter(context) {
      const client = new ChatClient(options, context);
      return {
        async commit(posts) {
          for (let first = 0; first < posts.length; first += POSTS_PER_CALL) {
            await client.call("chat.reply", { posts: posts.slice(first, first + POSTS_PER_CALL) });
          }
        },
      };
    },
  };
}
