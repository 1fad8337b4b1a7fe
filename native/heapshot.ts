export interface HeapshotFunctions {
  /**
   * Names the snapshot files after this absolute path, and puts them beside it. Free memory is read from the /proc
   * and /sys under `systemRoot`.
   */
  placeHeapshots(logPath: string, systemRoot?: string): void;
  /**
   * Asks for a shot of the calling thread's heap. `done` keeps the event loop alive until it is called, with exactly
   * one of its two texts empty. False if the agent does not run on this thread.
   *
   * To change the mode, assign the Setting `heapshot` (see agent/heapshot/options.ts). It holds from the next collection.
   */
  triggerHeapshot(done?: (file: string, error: string) => void): boolean;
}
