// Answers each message that mentions @bot with how often its author has asked.
import { FatalError, Job, valueState } from "penstock";
import { chatSource } from "./connector/chat-source.js";
import { replySink, type Reply } from "./connector/reply-sink.js";

const { CHAT_URL: url, CHAT_TOKEN: token } = process.env;
if (!url || !token) throw new FatalError("Set CHAT_URL and CHAT_TOKEN, or run examples/chat-bot/demo.ts.");

const questions = valueState<number>("questions");

const job = new Job({ name: "chat-bot" });
job
  .source(chatSource({ url, token, pollInterval: "200ms" }))
  .uid("messages")
  .filter((message) => message.text.includes("@bot"))
  .keyBy((message) => message.user)
  .process<Reply>({
    onRecord({ channel, number, user }, { state, emit }) {
      const asked = (state(questions).get() ?? 0) + 1;
      state(questions).set(asked);
      emit({ channel, to: number, text: `That is question ${asked} from ${user}.` });
    },
  })
  .uid("answers")
  .sinkTo(replySink({ url, token }))
  .uid("replies");
export default job;
