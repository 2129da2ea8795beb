export { Coverage as default } from '../../../views/coverage.tsx';

export const metadata = { title: 'Coverage' };
