# ansible-playbook -i <inventory> rollout.yml -e proteus_patch=$PWD/shop.patch
- name: Roll a patch out
  hosts: all
  gather_facts: false
  roles:
    - proteus_rollout
