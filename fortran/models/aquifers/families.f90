!> The list of the families of aquifers, by which one is made from the numbers that f2py can pass.
module families
   use aquifers, only: aquifer_type
   use aquitard_aquifer, only: aquitard_type
   use confined_aquifer, only: confined_type
   use delayed_yield_aquifer, only: delayed_yield_type
   use double_porosity_aquifer, only: double_porosity_type
   use kinds, only: wp
   use leaky_aquifer, only: leaky_type
   use unconfined_aquifer, only: unconfined_error, unconfined_type
   implicit none(type, external)
   private
   public :: unpack_aquifer

contains

   !> The numbers are a Python class's `_code`, then T and S, then what its `_own_numbers` gives.
   subroutine unpack_aquifer(numbers, aquifer)
      real(wp), intent(in) :: numbers(:)
      class(aquifer_type), allocatable, intent(out) :: aquifer

      associate (t => numbers(2), s => numbers(3), own => numbers(4:))
         select case (nint(numbers(1)))
         case (1)
            aquifer = leaky_type(transmissivity=t, storativity=s, resistance=own(1))
         case (2)
            aquifer = delayed_yield_type(transmissivity=t, storativity=s, specific_yield=own(1), &
                                         delay_index=own(2))
         case (3)
            aquifer = unconfined_type(transmissivity=t, storativity=s, error=unconfined_error, &
                                      specific_yield=own(1), scaled_thickness=own(2), depth=own(3))
         case (4)
            aquifer = aquitard_type(transmissivity=t, storativity=s, resistance=own(1), &
                                    aquitard_storativity=own(2), fixed_top=own(3) > 0.0_wp, &
                                    specific_yield=own(4), delay_index=own(5), height=own(6))
         case (5)
            aquifer = double_porosity_type(transmissivity=t, storativity=s, &
                                           matrix_storativity=own(1), delay_index=own(2), &
                                           fracture_skin=own(3), blocks=nint(own(4)))
         case default
            aquifer = confined_type(transmissivity=t, storativity=s)
         end select
      end associate
   end subroutine unpack_aquifer
end module families
