import type { Texts } from './en.js'

export const fr: Texts = {
  name: 'Français',
  contracts: {
    'Contact.no_matches': 'Saisissez une adresse e-mail ou un numéro de téléphone avec son indicatif.',
    invalid_phone: 'Doit être un numéro de téléphone avec son indicatif, comme +33 1 99 00 12 34.',
    needed_for_insurance: 'Est obligatoire pour un colis assuré.',
    too_heavy: 'Les colis vers ce pays ne doivent pas dépasser {{max}} kg.',
    carrier_refused: 'Le transporteur a refusé le colis.',
    fields: {
      recipient: 'Destinataire',
      contact: 'E-mail ou téléphone',
      address: 'Adresse',
      country: 'Pays',
      weight: 'Poids (kg)',
      value: 'Valeur (€)',
      insured: 'Assuré',
    },
  },
  page: {
    title: 'Envoyer un colis',
    language: 'Langue',
    submit: 'Envoyer le colis',
    shipped: 'Colis enregistré.',
    tracking: 'Numéro de suivi\u00a0:',
    notShipped: 'Colis non envoyé.',
    checkFields: 'Veuillez vérifier les champs signalés.',
    standIn: 'Transporteur simulé',
    standInHint: 'Il tourne dans cette application et n’expédie rien. Choisissez sa réponse.',
    behaviours: { accept: 'Accepter', refuse: 'Refuser', hang: 'Ne pas répondre', change: 'Changer de format' },
    history: 'Historique de la saga',
    noHistory: 'Envoyez un colis pour voir chaque étape et chaque annulation.',
    samples: 'Échantillons des appels',
    metrics: 'Métriques',
    docs: 'Documentation de l’API',
  },
}
