proteus_process: "{{ proteus_pid if proteus_pid | string | length > 0 else proteus_unit.stdout }}"
proteus_apply: >-
  {{ [proteus_command, 'apply', proteus_process | string, proteus_folder.path ~ '/update.patch', '--json']
     + (['--trust', proteus_trust] if proteus_trust else [])
     + proteus_arguments }}
proteus_health_arguments: >-
  {{ (['--health', proteus_health, '--health-timeout', proteus_health_timeout | string] if proteus_health else [])
     + (['--discard'] if proteus_discard | bool else []) }}

# A host that has failed a task or cannot be reached has left the play, and that halts the others too.
proteus_halted: >-
  {{ ansible_play_hosts | length < ansible_play_hosts_all | length
     or ansible_play_hosts | map('extract', hostvars, 'proteus_failure') | select | list | length > 0 }}
