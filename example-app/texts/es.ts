import type { Texts } from './en.js'

export const es: Texts = {
  name: 'Español',
  contracts: {
    'Contact.no_matches': 'Introduzca un correo electrónico o un teléfono con prefijo internacional.',
    invalid_phone: 'Debe ser un teléfono con prefijo internacional, como +34 912 345 678.',
    needed_for_insurance: 'Es obligatorio para un paquete asegurado.',
    too_heavy: 'Los paquetes a este país pueden pesar como máximo {{max}} kg.',
    carrier_refused: 'El transportista ha rechazado el paquete.',
    fields: {
      recipient: 'Destinatario',
      contact: 'Correo o teléfono',
      address: 'Dirección',
      country: 'País',
      weight: 'Peso (kg)',
      value: 'Valor (€)',
      insured: 'Asegurado',
    },
  },
  page: {
    title: 'Enviar un paquete',
    language: 'Idioma',
    submit: 'Enviar paquete',
    shipped: 'Envío registrado.',
    tracking: 'Número de seguimiento:',
    notShipped: 'Paquete no enviado.',
    checkFields: 'Revise los campos marcados.',
    standIn: 'Transportista simulado',
    standInHint: 'Se ejecuta dentro de esta aplicación y no envía nada. Elija cómo responde.',
    behaviours: { accept: 'Aceptar', refuse: 'Rechazar', hang: 'No responder', change: 'Cambiar su respuesta' },
    history: 'Historial de la saga',
    noHistory: 'Envíe un paquete para ver cada paso y cada reversión.',
    samples: 'Muestras de las llamadas',
    metrics: 'Métricas',
    docs: 'Documentación de la API',
  },
}
