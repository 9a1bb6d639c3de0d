/** Kills a process that leads a group, and the rest of the group. It may be gone already. */
export function killGroup(pid: number): void {
  try {
    process.kill(process.platform === "win32" ? pid : -pid, "SIGKILL");
  } catch {
    return;
  }
}
