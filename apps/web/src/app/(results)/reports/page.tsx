export { Reports as default } from '../../../views/reports.tsx';

export const metadata = { title: 'Reports' };
