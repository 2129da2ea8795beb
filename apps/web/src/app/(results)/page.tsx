export { Overview as default } from '../../views/overview/overview.tsx';

export const metadata = { title: 'Overview' };
