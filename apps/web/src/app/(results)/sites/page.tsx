export { Sites as default } from '../../../views/sites/sites.tsx';

export const metadata = { title: 'Sites' };
