import type { Texts } from './en.js'

export const pt: Texts = {
  name: 'Português',
  contracts: {
    'Contact.no_matches': 'Informe um e-mail ou um telefone com o código do país.',
    invalid_phone: 'Deve ser um telefone com o código do país, como +55 11 91234-5678.',
    needed_for_insurance: 'É obrigatório para uma encomenda com seguro.',
    too_heavy: 'As encomendas para este país podem pesar no máximo {{max}} kg.',
    carrier_refused: 'A transportadora recusou a encomenda.',
    fields: {
      recipient: 'Destinatário',
      contact: 'E-mail ou telefone',
      address: 'Endereço',
      country: 'País',
      weight: 'Peso (kg)',
      value: 'Valor (€)',
      insured: 'Com seguro',
    },
  },
  page: {
    title: 'Enviar uma encomenda',
    language: 'Idioma',
    submit: 'Enviar encomenda',
    shipped: 'Encomenda registrada.',
    tracking: 'Código de rastreio:',
    notShipped: 'Encomenda não enviada.',
    checkFields: 'Verifique os campos destacados.',
    standIn: 'Transportadora simulada',
    standInHint: 'Ela roda dentro deste aplicativo e não envia nada. Escolha como ela responde.',
    behaviours: { accept: 'Aceitar', refuse: 'Recusar', hang: 'Não responder', change: 'Mudar a resposta' },
    history: 'Histórico da saga',
    noHistory: 'Envie uma encomenda para ver cada etapa e cada reversão.',
    samples: 'Amostras das chamadas',
    metrics: 'Métricas',
    docs: 'Documentação da API',
  },
}
