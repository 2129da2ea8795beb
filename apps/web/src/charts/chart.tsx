import { BarChart, LineChart, TreemapChart } from 'echarts/charts';
import { BrushComponent, GridComponent, MarkLineComponent, TooltipComponent } from 'echarts/components';
import { init, use as register, type EChartsCoreOption, type EChartsType } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from 'react';
import { useTheme } from '../shell/theme.ts';

register([
  BarChart,
  LineChart,
  TreemapChart,
  BrushComponent,
  GridComponent,
  MarkLineComponent,
  TooltipComponent,
  SVGRenderer,
]);

/** What a chart is drawn with. */
export interface Canvas {
  /** The theme's value for a custom property of the style sheet, named without its dashes. */
  colour: (name: string) => string;
  width: number;
}

interface ChartProps {
  label: string;
  height: number;
  /** The chart is drawn anew whenever this is another function. */
  draw: (canvas: Canvas) => EChartsCoreOption;
  /** Gets the item under the pointer. */
  onPickItem?: (item: { seriesIndex?: number; dataIndex: number; data: unknown }) => void;
  /** Gets the pointer's place on the axes. */
  onPickPoint?: (x: number, y: number) => void;
  /** Gets the ends of a stretch that was dragged along the x axis. */
  onDrag?: (from: number, to: number) => void;
}

const SERIES_COLOURS = 8;

export function seriesColour(index: number): string {
  return `series-${index % SERIES_COLOURS}`;
}

export function Chart({ label, height, draw, onPickItem, onPickPoint, onDrag }: ChartProps): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  const chart = useRef<EChartsType>(null);
  const [width, setWidth] = useState(0);
  const theme = useTheme();
  const draggable = onDrag !== undefined;

  const pickItem = useEffectEvent<NonNullable<ChartProps['onPickItem']>>((item) => onPickItem?.(item));
  const pickPoint = useEffectEvent((pixel: number[]) => {
    if (!onPickPoint || !chart.current?.containPixel('grid', pixel)) return;
    const [x, y] = chart.current.convertFromPixel({ gridIndex: 0 }, pixel);
    onPickPoint(x!, y!);
  });
  const drag = useEffectEvent((event: unknown) => {
    const [area] = (event as { areas: { coordRange: [number, number] }[] }).areas;
    chart.current?.dispatchAction({ type: 'brush', areas: [] });
    if (area) onDrag?.(...area.coordRange);
  });

  useEffect(() => {
    const instance = (chart.current = init(element.current, null, { renderer: 'svg' }));
    instance.on('click', (item) => pickItem(item));
    instance.on('brushEnd', (event) => drag(event));
    instance.getZr().on('click', ({ offsetX, offsetY }) => pickPoint([offsetX, offsetY]));
    const observer = new ResizeObserver(([entry]) => setWidth(entry!.contentRect.width));
    observer.observe(element.current!);
    return () => {
      observer.disconnect();
      instance.dispose();
    };
  }, []);

  useEffect(() => {
    if (width === 0) return;
    const style = getComputedStyle(element.current!);
    const colour = (name: string): string => style.getPropertyValue(`--${name}`).trim();
    const common = { animation: false, useUTC: true, textStyle: { fontFamily: style.fontFamily } };
    // On a touch screen, dragging must go on scrolling the page.
    const brush = draggable &&
      matchMedia('(pointer: fine)').matches && {
        brush: { xAxisIndex: 0, outOfBrush: { colorAlpha: 1 }, brushStyle: { color: colour('drag'), borderWidth: 0 } },
      };
    chart.current!.resize();
    chart.current!.setOption({ ...common, ...brush, ...draw({ colour, width }) }, { notMerge: true });
    if (brush)
      chart.current!.dispatchAction({ type: 'takeGlobalCursor', key: 'brush', brushOption: { brushType: 'lineX' } });
  }, [draw, width, theme, draggable]);

  return <div ref={element} className="chart" style={{ height }} role="img" aria-label={label} />;
}

export function Legend({ entries }: { entries: { name: string; colour: string; dash?: number[] }[] }): ReactNode {
  return (
    <ul className="legend">
      {entries.map(({ name, colour, dash }) => (
        <li key={name}>
          <svg viewBox="0 0 20 10" aria-hidden>
            <path
              d="M0 5h20"
              stroke={`var(--${colour})`}
              strokeWidth={dash ? 2.5 : 10}
              strokeDasharray={dash?.join(' ')}
            />
          </svg>
          {name}
        </li>
      ))}
    </ul>
  );
}
