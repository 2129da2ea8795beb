import { useCallback, type ReactNode } from 'react';
import { useGoTo, type Target } from '../address/links.tsx';
import { number, percent } from '../parts/wording.ts';
import { Chart, Legend, type Canvas } from './chart.tsx';
import { tooltip } from './style.ts';

export interface Tile {
  name: string;
  label: string;
  open: number;
  progress: number;
  target: Target;
}

/** From the orange of what is open to the blue of what is converted. */
const SHADES = ['under 25% converted', '25–50%', '50–75%', '75% or more'].map((name, index) => ({
  name,
  colour: `heat-${index}`,
}));

type Picked = { data: { tile?: number } };

export function Treemap({ tiles }: { tiles: Tile[] }): ReactNode {
  const goTo = useGoTo();
  const draw = useCallback(
    (canvas: Canvas) => ({
      tooltip: tooltip(canvas, 'item', ({ data }: Picked) => {
        const tile = tiles[data.tile ?? -1];
        if (!tile) return null;
        const rows = [
          { name: 'open', value: number(tile.open) },
          { name: 'converted', value: percent(tile.progress) },
        ];
        return { title: tile.name, rows };
      }),
      series: {
        type: 'treemap',
        left: 0,
        right: 0,
        top: 0,
        bottom: 0,
        roam: false,
        nodeClick: false,
        squareRatio: 1,
        visibleMin: 0,
        breadcrumb: { show: false },
        itemStyle: { borderColor: canvas.colour('surface'), gapWidth: 2, borderRadius: 3 },
        label: {
          position: 'insideTopLeft',
          fontSize: 11,
          lineHeight: 14,
          padding: 3,
          overflow: 'break',
          lineOverflow: 'truncate',
        },
        data: tiles.map(({ label, open, progress }, tile) => {
          const shade = SHADES[Math.min(SHADES.length - 1, Math.floor(progress * SHADES.length))]!;
          return {
            tile,
            value: open,
            itemStyle: { color: canvas.colour(shade.colour) },
            label: { color: canvas.colour('text'), formatter: () => `${number(open)}\n${label}` },
          };
        }),
      },
    }),
    [tiles],
  );
  function open(item: object): void {
    const tile = tiles[(item as Picked).data.tile ?? -1];
    if (tile) goTo(tile.target);
  }
  const largest = tiles.slice(0, 5).map(({ name, open }) => `${name}: ${number(open)}`);
  return (
    <>
      <Chart
        label={`Open sites. ${largest.join('; ')}`}
        height={Math.min(320, 40 + tiles.length * 24)}
        draw={draw}
        onPickItem={open}
      />
      <div className="caption">
        <Legend entries={SHADES} />
        <span className="with-mouse">Click a tile for its sites.</span>
      </div>
    </>
  );
}
