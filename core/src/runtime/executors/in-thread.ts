import type { Plan } from "../../graph/plan.js";
import type { Clock } from "../../time/clock.js";
import type { Executor } from "../messages.js";
import { Subtask } from "../subtask/subtask.js";

/** Runs `receive` later, and after whatever was given before for the same channel. */
export type Deliver = (channel: string, receive: () => void) => void;

const deliverSoon: Deliver = (_channel, receive) => void setImmediate(receive);

/** All subtasks in this thread. */
export function inThreadExecutor(plan: Plan, clock: Clock, deliver: Deliver = deliverSoon): Executor {
  return (parallelism, receive) => {
    let isOpen = true;
    const post: Deliver = (channel, arrive) => deliver(channel, () => isOpen && arrive());
    const subtasks: Subtask[] = Array.from(
      { length: parallelism },
      (_, index) =>
        new Subtask(plan, index, clock, {
          toCoordinator: (message) => post(`${index}>coordinator`, () => receive(index, message)),
          toPeer: (peer, message) => post(`${index}>${peer}`, () => subtasks[peer]?.receiveFromPeer(message)),
        }),
    );
    return {
      send: (index, message) => post(`coordinator>${index}`, () => subtasks[index]?.receive(message)),
      async terminate() {
        isOpen = false;
      },
    };
  };
}
