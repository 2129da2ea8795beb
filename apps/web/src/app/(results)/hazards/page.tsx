export { Hazards as default } from '../../../views/hazards.tsx';

export const metadata = { title: 'Hazards' };
