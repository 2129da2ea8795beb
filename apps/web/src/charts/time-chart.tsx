import type { Answer } from '@treewide/api/results/schemas/routes';
import { useCallback, type ReactNode } from 'react';
import { useGoTo, type Target } from '../address/links.tsx';
import { useAddress } from '../address/use-address.ts';
import { Empty } from '../parts/panel.tsx';
import { day, number, percent, revisionName } from '../parts/wording.ts';
import { Chart, Legend, seriesColour, type Canvas } from './chart.tsx';
import { GRID, axis, tooltip } from './style.ts';

type Commits = Answer<'progress'>['commits'];

export interface Line {
  name: string;
  /** Picks the colour and the dashes. */
  style: number;
  commits: Commits;
  values: (number | null)[];
  /** The list behind each point, but for its revision. */
  target: Target;
}

/** Lines differ in more than colour. */
const DASHES = [[], [], [], [7, 3], [2, 2], [7, 3], [2, 2], [9, 2, 2, 2], [4, 4]];
const MOST_RELEASE_LINES = 40;
const LABEL_CHARACTER_WIDTH = 6.5;

const looksOf = ({ name, style }: Line): { name: string; colour: string; dash: number[] } => ({
  name,
  colour: seriesColour(style),
  dash: DASHES[style % DASHES.length]!,
});

function nearest(values: (number | null)[], wanted: number): number {
  const distances = values.map((value) => Math.abs((value ?? Infinity) - wanted));
  return distances.indexOf(Math.min(...distances));
}

/** Labels as many releases as fit, the newest first. The others get a bare line, unless they would be a thicket. */
function releaseMarks({ colour, width }: Canvas, commits: Commits): object {
  const releases = commits.filter(({ release }) => release);
  const start = commits[0]!.time;
  const pixelsPerMs = (width - GRID.left - GRID.right) / (commits.at(-1)!.time - start);
  let taken = Infinity;
  const data = releases.toReversed().flatMap((commit) => {
    const name = revisionName(commit);
    const middle = (commit.time - start) * pixelsPerMs;
    const reach = (name.length * LABEL_CHARACTER_WIDTH) / 2 + 8;
    const show = middle + reach < taken;
    if (show) taken = middle - reach;
    const label = { show, formatter: () => name, align: middle + reach > width - GRID.left + 8 ? 'right' : 'center' };
    return show || releases.length <= MOST_RELEASE_LINES ? [{ xAxis: commit.time, label }] : [];
  });
  return {
    data,
    silent: true,
    symbol: 'none',
    z: 0,
    label: { color: colour('muted'), fontSize: 11 },
    lineStyle: { color: colour('border'), type: [2, 3] },
  };
}

interface TimeChartProps {
  label: string;
  /** All over the same commits. */
  lines: Line[];
  partial: boolean;
  fractions?: boolean;
}

/** Counts over the mainline. A click opens the rows behind the nearest point, and a drag zooms in. */
export function TimeChart({ label, lines, partial, fractions = false }: TimeChartProps): ReactNode {
  const goTo = useGoTo();
  const { change } = useAddress();
  const commits = lines[0]?.commits;

  const draw = useCallback(
    (canvas: Canvas) => ({
      grid: GRID,
      xAxis: { type: 'time', min: 'dataMin', max: 'dataMax', splitNumber: canvas.width / 130, ...axis(canvas, 'x') },
      yAxis: {
        type: 'value',
        ...(fractions ? { min: 0, max: 1 } : { minInterval: 1 }),
        ...axis(canvas, 'y', {
          formatter: (value: number) => (fractions ? `${Math.round(value * 100)}%` : number(value)),
        }),
      },
      tooltip: tooltip(canvas, 'axis', ([hovered]: { dataIndex: number }[]) => {
        const commit = commits![hovered!.dataIndex]!;
        const rows = lines.map((line) => {
          const value = line.values[hovered!.dataIndex] ?? null;
          return { ...looksOf(line), value: value === null ? 'no sites' : (fractions ? percent : number)(value) };
        });
        return { title: `${revisionName(commit)} · ${day(commit.date)}`, detail: commit.subject, rows };
      }),
      series: lines.map((line, index) => {
        const { colour, dash } = looksOf(line);
        return {
          type: 'line',
          step: 'end',
          showSymbol: false,
          symbol: 'circle',
          color: canvas.colour(colour),
          lineStyle: { width: 2, type: dash.length > 0 ? dash : 'solid' },
          areaStyle: lines.length === 1 ? { opacity: 0.08 } : undefined,
          data: line.values.map((value, point) => [commits![point]!.time, value]),
          markLine: index === 0 ? releaseMarks(canvas, commits!) : undefined,
        };
      }),
    }),
    [lines, commits, fractions],
  );

  if (!commits) return <Empty>There is nothing to chart here. Widen the range or the filters.</Empty>;
  if (commits.length < 2)
    return <Empty>A chart takes two commits. It shows once more history is stored, or in range.</Empty>;

  const times = commits.map(({ time }) => time);
  function open(time: number, value: number): void {
    const point = nearest(times, time);
    const values = lines.map((line) => line.values[point] ?? null);
    goTo({ ...lines[nearest(values, value)]!.target, rev: revisionName(commits![point]!) });
  }
  function zoom(...ends: number[]): void {
    const [from, to] = ends.map((time) => revisionName(commits![nearest(times, time)]!));
    if (from !== to) change({ from, to });
  }
  return (
    <>
      <Chart
        label={label}
        height={280}
        draw={draw}
        onPickPoint={partial ? undefined : open}
        onDrag={partial ? undefined : zoom}
      />
      <div className="caption">
        <Legend entries={lines.map(looksOf)} />
        {partial ? (
          <strong>History is still being read: this ends at {day(commits.at(-1)!.date)}, before the tip.</strong>
        ) : (
          <span className="with-mouse">Click a point for its rows; drag to zoom.</span>
        )}
      </div>
    </>
  );
}
