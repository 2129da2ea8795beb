import { Presets, SingleBar } from 'cli-progress';

/** One line on standard error, drawn only on a terminal and cleared at the end. */
export class ProgressBar {
  #bar: SingleBar | undefined;
  #label = '';

  /** A callback that shows one phase. */
  for(label: string): (done: number, total: number) => void {
    return (done, total) => {
      if (!process.stderr.isTTY) return;
      if (label !== this.#label) {
        this.stop();
        this.#label = label;
        const format = `${label} {bar} {value}/{total}, {eta_formatted} left`;
        const options = { format, clearOnComplete: true, barsize: 30, etaBuffer: 200, linewrap: true };
        this.#bar = new SingleBar(options, Presets.shades_classic);
        this.#bar.start(total, done);
      }
      this.#bar?.setTotal(total);
      this.#bar?.update(done);
    };
  }

  stop(): void {
    this.#bar?.stop();
    this.#bar = undefined;
    this.#label = '';
  }
}
