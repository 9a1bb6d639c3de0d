import { expect, it } from "vitest";
import { Health } from "./health.js";

function start() {
  let now = 0;
  const health = new Health({ elapsed: () => now }, 60_000);
  const run = (seconds: number) => {
    health.turnTo("running");
    for (let second = 0; second < seconds; second++) {
      now += 1000;
      health.checkpointCompleted();
    }
  };
  return { health, run, wait: (milliseconds: number) => (now += milliseconds) };
}

it("fails once no checkpoint has completed for too long, also before the first", () => {
  const { health, run, wait } = start();
  wait(60_000);
  expect(health.problem).toBeUndefined();
  wait(1);
  expect(health.problem).toBe("No checkpoint has completed for more than 1m.");
  run(1);
  expect(health.problem).toBeUndefined();
});

it("sees a loop in which each attempt completes a checkpoint, until one runs steadily", () => {
  const { health, run } = start();
  for (let attempt = 0; attempt < 3; attempt++) {
    expect(health.problem).toBeUndefined();
    health.restarted();
    run(2);
  }
  expect(health.problem).toBe("The job has restarted 3 times in a row.");
  run(10);
  expect(health.problem).toBeUndefined();
});

it("takes restarts that are far apart for no loop, and adds up their time", () => {
  const { health, run, wait } = start();
  for (let attempt = 0; attempt < 5; attempt++) {
    health.restarted();
    expect(health.problem).toBeUndefined();
    wait(300);
    run(30);
  }
  expect(health.restartingFor).toBe(1500);
});
